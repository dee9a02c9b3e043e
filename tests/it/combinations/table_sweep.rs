//! A sweep over a table's rows against the actors' runs of the same rows.

use onebit::emulator::Run;
use onebit::output::SweepReport;
use onebit::output::words::Totals;
use onebit::protocol::Hypothesis;

use super::case::Case;
use crate::support::{Folder, assert_close, mean};

pub fn check(case: &Case, runs: &[Run]) {
    let ids: Vec<&str> = runs[0].nodes.iter().map(|node| node.id.as_str()).collect();
    let mut table = format!("time,{},truth\n", ids.join(","));
    for (time, row) in (1..).zip(&case.rows) {
        let cells: Vec<String> = row
            .readings
            .iter()
            .map(|reading| reading.map_or("NA".into(), |value| value.to_string()))
            .collect();
        table += &format!("{time},{},{}\n", cells.join(","), row.truth);
    }
    let folder = Folder::new();
    let path = folder.write("rows.csv", table).display().to_string();
    let more = [("readings", &*path), ("truth-column", "truth"), ("require", "error_rate<0.5")];
    let study = case.scenario(&more).sweep().unwrap();
    let summaries = study.sweep.run(&mut ()).unwrap().summaries;
    let summary = &summaries[0];

    let wrong = |run: &Run| f64::from(run.decision != run.truth);
    let error = mean(runs.iter().map(wrong));
    assert_close(summary.error.value, error, 1e-12);
    assert_eq!(SweepReport::new(&summaries, &study.question).meets(), [error < 0.5]);
    let normal: Vec<&Run> = runs.iter().filter(|run| run.truth == Some(Hypothesis::H1)).collect();
    assert_eq!(summary.type1.is_some(), !normal.is_empty());
    if let Some(false_alarms) = summary.type1 {
        assert_close(false_alarms.value, mean(normal.into_iter().map(wrong)), 1e-12);
    }
    assert_close(
        summary.messages.mean.value,
        mean(runs.iter().map(|run| run.messages.total as f64)),
        1e-6,
    );
    assert_close(
        summary.seconds.mean.value,
        mean(runs.iter().map(|run| run.time.as_secs_f64())),
        1e-9,
    );

    let mut totals = Totals::default();
    for run in runs {
        totals.add(run);
    }
    let life = serde_json::to_value(totals.record(false)).unwrap()["lifetime_s"].as_f64();
    assert_eq!(summary.radio.lifetime.is_some(), life.is_some());
    if let (Some(swept), Some(life)) = (summary.radio.lifetime, life) {
        assert_close(swept / life, 1.0, 1e-6);
    }
}
