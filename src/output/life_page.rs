//! The page of a deployment's life. `page/life.js` draws its plots and its map.

use std::path::Path;

use askama::Template;
use serde_json::{Value, json};

use super::map::DrawnNodes;
use super::thinned::Thinning;
use super::{Lifetime, escape, words};
use crate::file::write_whole;
use crate::input::LifeStudy;
use crate::study::{LifeResults, Stage};
use crate::topology::Topology;
use crate::{Prose, Result};

/// The page's script, which the template includes.
const SCRIPT: &str = concat!(
    include_str!("page/charts.js"),
    include_str!("page/network.js"),
    include_str!("page/life.js")
);

#[derive(Template)]
#[template(path = "life.html", config = "src/askama.toml")]
struct LifePage {
    headline: String,
    answer: String,
    settings: words::Facts,
    facts: words::Facts,
    warnings: Vec<Prose>,
    notes: Vec<Prose>,
    /// Its headings, and then its rows.
    table: Vec<Vec<String>>,
    thinning: Vec<Thinning>,
    data: String,
}

/// A life's plots, map and table as HTML that works offline.
pub fn life_page(study: &LifeStudy, results: &LifeResults) -> String {
    let topology = study.life.deployment().topology();
    let drawn = DrawnNodes::of(topology);
    let (map, mut thinning) = drawn.map(topology);
    thinning.retain(Thinning::leaves_some_out);
    let stages: Value =
        results.stages.iter().map(|stage| stage_json(stage, topology, &drawn)).collect();
    let data = json!({ "map": map, "stages": stages, "firstSplit": results.first_split_s });
    let page = LifePage {
        headline: words::life_headline(results),
        answer: words::life_answer(results),
        settings: words::settings(study.life.deployment()),
        facts: words::life_facts(results),
        warnings: [study.warnings.clone(), words::life_warnings(results)].concat(),
        notes: [words::life_notes(results), study.notes.clone()].concat(),
        table: words::life_table(results),
        thinning,
        data: escape::script_data(&data),
    };
    page.to_string()
}

/// Writes that page to a file.
pub fn write_life_page(
    study: &LifeStudy,
    results: &LifeResults,
    path: impl AsRef<Path>,
) -> Result<()> {
    write_whole(path.as_ref(), |file| file.write_all(life_page(study, results).as_bytes()))
}

fn stage_json(stage: &Stage, topology: &Topology, drawn: &DrawnNodes) -> Value {
    let index = |id: &String| drawn.index_of(topology.find(id)?);
    let lost = stage.died.iter().chain(&stage.crashed).filter_map(index);
    let cut = stage.cut.iter().filter_map(|[a, b]| Some(json!([index(a)?, index(b)?])));
    json!({
        "from": stage.from_s,
        "when": Lifetime(stage.from_s).to_string(),
        "state": words::stage_in_words(stage),
        "alive": stage.alive,
        "largest": stage.largest_component,
        "error": stage.sensor_error_rate,
        "lost": lost.collect::<Value>(),
        "cut": cut.collect::<Value>(),
    })
}
