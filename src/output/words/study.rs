//! A study in a table short enough to read.

use crate::output::tables::label_names;
use crate::output::{Count, Rounded};
use crate::study::Summary;

/// A row of headings, and then a row for each point. `summary.csv` has the rest.
pub fn study_table(summaries: &[Summary]) -> Vec<Vec<String>> {
    let varies = |name: &&str| {
        *name == "topology"
            || summaries.iter().any(|summary| summary.label(name) != summaries[0].label(name))
    };
    let labels: Vec<&str> = label_names(summaries).into_iter().filter(varies).collect();
    let measures = [
        "nodes",
        "trials",
        "error",
        "95% interval",
        "centralized",
        "cycles",
        "undecided",
        "settled",
        "rounds",
        "messages",
    ];
    let row = |summary: &Summary| {
        let [rate, low, high, centralized] = [
            summary.error.value,
            summary.error.low,
            summary.error.high,
            summary.centralized_error.value,
        ]
        .map(|rate| brief(rate).to_string());
        let counts = [
            summary.nodes as u64,
            summary.trials,
            summary.cycles,
            summary.undecided,
            summary.messages.mean.value.round() as u64,
        ];
        let [nodes, trials, cycles, undecided, messages] =
            counts.map(|count| Count(count).to_string());
        let [settled, rounds] = [summary.settled, Some(summary.rounds)].map(|spread| {
            spread.map_or("-".into(), |spread| Rounded(spread.mean.value).to_string())
        });
        let named = labels.iter().map(|name| summary.label(name).unwrap_or("-").to_owned());
        named
            .chain([
                nodes,
                trials,
                rate,
                format!("{low} to {high}"),
                centralized,
                cycles,
                undecided,
                settled,
                rounds,
                messages,
            ])
            .collect()
    };
    [labels.iter().chain(&measures).map(|&heading| heading.to_owned()).collect()]
        .into_iter()
        .chain(summaries.iter().map(row))
        .collect()
}

/// Three significant digits.
fn brief(rate: f64) -> Rounded {
    Rounded(format!("{rate:.2e}").parse().unwrap_or(rate))
}
