//! A sweep's HTML page.

use std::path::Path;

use askama::Template;

use super::{SweepReport, answer};
use crate::Result;
use crate::file::write_whole;
use crate::input::{Key, SETTINGS};
use crate::network::Mac;
use crate::output::budget_bars::BudgetBar;
use crate::output::figures::svg::{NARROW, WIDE, svg};
use crate::output::words;
use crate::study::Summary;

/// About the characters that fit across the page.
const PAGE_WIDTH: usize = 124;
/// A card on a narrow screen has the columns that would fit in so many.
const CARD_WIDTH: usize = 76;
/// A longer setting, such as a model for each of many sensors, is cut.
const LONGEST_SETTING: usize = 300;

#[derive(Template)]
#[template(path = "study.html", config = "src/askama.toml")]
struct StudyPage {
    answer: String,
    reservations: Vec<String>,
    /// The first shows the answer.
    plots: Vec<Plot>,
    /// Whether the readings came from the models, and not from a table.
    are_drawn: bool,
    constants: String,
    /// Each of these has its headings, and then its rows.
    points: Vec<Vec<String>>,
    baselines: Option<Vec<Vec<String>>>,
    /// The headings that a narrow screen keeps.
    main_columns: Vec<String>,
    warnings: Vec<String>,
    notes: Vec<&'static str>,
    budgets: Vec<BudgetBar>,
    /// Each flag, and its values.
    settings: Vec<(String, String)>,
}

/// One figure as SVG, for two sizes of screen.
struct Plot {
    title: String,
    wide: String,
    narrow: String,
}

pub(super) fn write(report: &SweepReport, path: &Path) -> Result<()> {
    let summaries = report.judgement.summaries;
    let mut plots = Vec::new();
    for figure in report.figures() {
        plots.push(Plot {
            wide: svg(&figure, WIDE),
            narrow: svg(&figure, NARROW),
            title: figure.title,
        });
    }
    let table = report.table(PAGE_WIDTH);
    let mut warnings: Vec<String> =
        report.earlier_warnings.iter().map(ToString::to_string).collect();
    warnings.extend(words::study_warnings(summaries));
    let mut settings = settings(summaries);
    if let Some(name) = summaries.first().and_then(|summary| summary.table.clone()) {
        settings.insert(0, ("table".into(), name));
    }
    let page = StudyPage {
        answer: answer::answer(&report.judgement),
        reservations: answer::reservations(&report.judgement),
        plots,
        constants: table.constants,
        are_drawn: summaries.iter().all(|summary| summary.table.is_none()),
        points: table.rows,
        main_columns: report.table(CARD_WIDTH).rows.swap_remove(0),
        baselines: report.baselines(),
        warnings,
        notes: words::study_notes(summaries),
        budgets: budget_bars(summaries),
        settings,
    };
    write_whole(path, |file| page.write_into(file))
}

/// A bar for each point that has a budget, under the labels that set it apart.
fn budget_bars(summaries: &[Summary]) -> Vec<BudgetBar> {
    let mut bars = Vec::new();
    for summary in summaries {
        let radio = &summary.radio;
        let (Some(id), Some(life), Some(budget)) =
            (&radio.first_to_run_out, radio.lifetime, radio.budget)
        else {
            continue;
        };
        let mut title = format!("Point {}", summary.point);
        for (name, value) in &summary.labels {
            if summaries.iter().any(|other| other.label(name) != Some(value)) {
                title += &format!(", {name} {value}");
            }
        }
        bars.push(BudgetBar::new(&format!("{title}. "), id, life, budget));
    }
    bars
}

/// The sweep's settings in the order of `--help`. A sweep that was built in Rust has none.
fn settings(summaries: &[Summary]) -> Vec<(String, String)> {
    let mut settings = summaries
        .first()
        .map(|summary| {
            summary
                .settings
                .iter()
                .map(|(key, values)| (key.clone(), values.join(", ")))
                .collect::<Vec<_>>()
        })
        .unwrap_or_default();
    // The MAC decides what the times mean, so it is named even if it was left at its default.
    let mac = Key::Mac.name();
    if !settings.is_empty() && settings.iter().all(|(flag, _)| flag != mac) {
        settings.push((mac.into(), Mac::default().to_string()));
    }
    for (_, values) in &mut settings {
        if values.len() > LONGEST_SETTING {
            *values = values.chars().take(LONGEST_SETTING).chain(['…']).collect();
        }
    }
    settings.sort_by_key(|(flag, _)| SETTINGS.iter().position(|setting| setting.key == flag));
    settings
}
