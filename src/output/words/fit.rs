//! A fit in words, and as a scenario.

use std::fmt::Write;

use super::facts::Facts;
use super::scores::percent;
use crate::Prose;
use crate::detection::{Fit, Habits, SensorFit, SuggestedClip, WorstStuck};
use crate::output::{Count, Rounded};
use crate::version::FIT_HEADING;

/// What a fit rests on, and what to expect of it.
pub fn fit_facts(fit: &Fit) -> Facts {
    let mut facts = main_facts(fit);
    let stretches: Vec<String> =
        fit.held_out.stretch_errors.iter().map(|&share| four_decimals(share)).collect();
    facts.push((
        "over time",
        format!("the share of wrong rows in each fifth is {}", stretches.join(", ")),
    ));
    if let Some(mean) = fit.mean_correlation
        && let Some((largest, [a, b])) = &fit.largest_correlation
    {
        let words = format!("{mean:.2} on average, and at most {largest:.2}, between {a} and {b}");
        facts.push(("correlation", words));
    }
    facts.push(("worst stuck", worst_stuck(&fit.worst_stuck)));
    if let Some(SuggestedClip { clip, balanced_error, worst_stuck }) = &fit.suggested_clip {
        let words = format!(
            "a clip of {clip} on each LLR would cut that to {}, and give {} with none stuck",
            four_decimals(worst_stuck.balanced_error),
            four_decimals(*balanced_error)
        );
        facts.push(("suggestion", words));
    }
    facts
}

fn worst_stuck(WorstStuck { id, value, balanced_error }: &WorstStuck) -> String {
    format!("if {id} sticks at {value}, the balanced error is {}", four_decimals(*balanced_error))
}

/// What to do about the fit's suggestion, if it has one.
pub fn fit_advice(fit: &Fit) -> Option<Prose> {
    let clip = fit.suggested_clip.as_ref()?.clip;
    Some(Prose::new(format!(
        "fit again with ⟦--clip {clip}⟧, to limit the harm that one stuck sensor can do"
    )))
}

/// The facts that also head the scenario file, as comments. None of them may name a sensor, because
/// an id that holds a line end would end the comment.
fn main_facts(fit: &Fit) -> Facts {
    let [h1_rows, h2_rows] = fit.rows;
    let rows = format!("{} of H1, {} of H2", Count(h1_rows as u64), Count(h2_rows as u64));
    let mut test = match fit.alpha {
        Some(alpha) => format!(
            "threshold {}, set on held-out rows for false alarms of {alpha}",
            Rounded(fit.threshold)
        ),
        None => "MAP at equal priors".into(),
    };
    if let Some(nats) = fit.clip {
        test += &format!(", with LLRs clipped to ±{nats}");
    }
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
    if let Some(nats) = fit.clip {
        _ = writeln!(toml, "clip = {nats:?}");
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
    // A file of an older format is to be read by the release that it is for.
    if fit.version.is_stated_by_fits() {
        toml += "# What each sensor did in these rows. A run warns if one strays far from that.\n";
        toml += "habits = [\n";
        for SensorFit { id, habits: Habits { alone, same, zero }, .. } in &fit.sensors {
            let habits = format!("{id}: alone={},same={same},zero={zero}", four_decimals(*alone));
            _ = writeln!(toml, "    {},", toml::Value::from(habits));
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
