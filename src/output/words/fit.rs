//! A fit in words, and as a scenario.

use std::fmt::Write;

use super::facts::Facts;
use super::scores::percent;
use crate::detection::{Fit, SensorFit};
use crate::output::{Count, Rounded};
use crate::version::FIT_HEADING;

/// What a fit rests on, and what to expect of it.
pub fn fit_facts(fit: &Fit) -> Facts {
    let mut facts = main_facts(fit);
    let stretches: Vec<String> =
        fit.held_out.stretch_errors.iter().map(|&share| four_decimals(share)).collect();
    facts.push(("by stretch", format!("wrong rows {}", stretches.join(", "))));
    if let Some(mean) = fit.mean_correlation
        && let Some((largest, [a, b])) = &fit.largest_correlation
    {
        let words = format!(
            "mean size {mean:.2} under one label, largest {largest:.2} between {a} and {b}"
        );
        facts.push(("correlation", words));
    }
    facts
}

/// The facts that also head the scenario file, as comments. None of them may name a sensor, because
/// an id that holds a line end would end the comment.
fn main_facts(fit: &Fit) -> Facts {
    let [h1_rows, h2_rows] = fit.rows;
    let rows = format!("{} of H1, {} of H2", Count(h1_rows as u64), Count(h2_rows as u64));
    let test = match fit.alpha {
        Some(alpha) => format!(
            "threshold {}, set on held-out rows for false alarms of {alpha}",
            Rounded(fit.threshold)
        ),
        None => "MAP at equal priors".into(),
    };
    let held_out = format!(
        "detects {}, false alarms {}, balanced error {}",
        percent(fit.held_out.detections),
        percent(fit.held_out.false_alarms),
        four_decimals(fit.held_out.balanced_error)
    );
    vec![("rows", rows), ("test", test), ("held out", held_out)]
}

fn four_decimals(share: f64) -> String {
    Rounded((share * 1e4).round() / 1e4).to_string()
}

/// The scenario file that has the fitted models and test.
pub fn fit_scenario(fit: &Fit) -> String {
    let mut toml = format!("{FIT_HEADING}\n");
    for (name, value) in main_facts(fit) {
        _ = writeln!(toml, "# {name}: {value}");
    }
    if fit.version.is_stated_by_fits() {
        _ = writeln!(toml, "format-version = {}", fit.version);
    }
    // Without a level the test is MAP, which is the default and needs no key.
    if fit.alpha.is_some() {
        // `{:?}` writes a float so that TOML reads it back as the same float.
        _ = writeln!(toml, "test = \"threshold\"\nthreshold = {:?}", fit.threshold);
    }
    // In a pooled fit every sensor has the same models, so the first one's stand for all.
    if fit.pooled
        && let Some(SensorFit { models: Some([h1, h2]), .. }) = fit.sensors.first()
    {
        _ = writeln!(toml, "h1 = \"{h1}\"\nh2 = \"{h2}\"");
    } else {
        toml += "model = [\n";
        for sensor in &fit.sensors {
            _ = writeln!(toml, "    {},", toml::Value::from(model_setting(sensor)));
        }
        toml += "]\n";
    }
    toml
}

/// A sensor's models as `--model` takes them.
fn model_setting(sensor: &SensorFit) -> String {
    match &sensor.models {
        Some([h1, h2]) => format!("{}: {h1} vs {h2}", sensor.id),
        None => format!("{}: relay", sensor.id),
    }
}
