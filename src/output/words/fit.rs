//! A fit in words, and as a scenario.

use std::fmt::Write;

use super::facts::Facts;
use super::scores::percent;
use crate::detection::Fit;
use crate::output::{Count, Rounded};

/// What a fit rests on, and what to expect of it.
pub fn fit_facts(fit: &Fit) -> Facts {
    let brief = |share: f64| Rounded((share * 1e4).round() / 1e4).to_string();
    let [h1, h2] = fit.rows.map(|rows| Count(rows as u64));
    let held_out = &fit.held_out;
    let test = fit.alpha.map_or("MAP at equal priors".into(), |alpha| {
        format!(
            "threshold {}, set on held-out rows for false alarms of {alpha}",
            Rounded(fit.threshold)
        )
    });
    let stretches: Vec<String> = held_out.stretch_errors.iter().copied().map(brief).collect();
    let mut facts = vec![
        ("rows", format!("{h1} of H1, {h2} of H2")),
        ("test", test),
        (
            "held out",
            format!(
                "detects {}, false alarms {}, balanced error {}",
                percent(held_out.detections),
                percent(held_out.false_alarms),
                brief(held_out.balanced_error)
            ),
        ),
        ("by stretch", format!("wrong rows {}", stretches.join(", "))),
    ];
    if let Some((mean, (largest, [a, b]))) =
        fit.mean_correlation.zip(fit.largest_correlation.as_ref())
    {
        facts.push((
            "correlation",
            format!(
                "mean size {mean:.2} under one label, largest {largest:.2} between {a} and {b}"
            ),
        ));
    }
    facts
}

/// The scenario file that has the fitted models and test.
pub fn fit_scenario(fit: &Fit) -> String {
    let mut toml = String::from(
        "# Models fitted to labelled readings. Give this file to onebit run, sweep or theory.\n",
    );
    // The last fact names sensors, whose ids could end a comment.
    fit_facts(fit).iter().take(3).for_each(|(name, value)| _ = writeln!(toml, "# {name}: {value}"));
    if fit.alpha.is_some() {
        _ = writeln!(toml, "test = \"threshold\"\nthreshold = {:?}", fit.threshold);
    }
    if let Some([h1, h2]) =
        fit.sensors.first().and_then(|sensor| sensor.models.as_ref()).filter(|_| fit.pooled)
    {
        return toml + &format!("h1 = \"{h1}\"\nh2 = \"{h2}\"\n");
    }
    toml += "model = [\n";
    for sensor in &fit.sensors {
        let models =
            sensor.models.as_ref().map_or("relay".into(), |[h1, h2]| format!("{h1} vs {h2}"));
        _ = writeln!(toml, "    {},", toml::Value::from(format!("{}: {models}", sensor.id)));
    }
    toml + "]\n"
}
