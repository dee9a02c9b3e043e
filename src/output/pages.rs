//! The files that a study leaves: its table, its plots and a page of both.

use std::path::Path;

use askama::Template;

use super::budget_bars::BudgetBar;
use super::figures::Figure;
use super::figures::svg::{NARROW, WIDE, svg};
use super::{column_groups, tables, words};
use crate::file::write_whole;
use crate::input::{Key, SETTINGS};
use crate::network::Mac;
use crate::study::Summary;
use crate::{Error, Result};

#[derive(Template)]
#[template(path = "study.html", config = "src/askama.toml")]
struct StudyPage {
    /// Each plot's title, and its SVG for a wide screen and for a narrow one.
    plots: Vec<(String, [String; 2])>,
    /// Each flag, and its values.
    settings: Vec<(String, String)>,
    /// Each has its headings, and then its rows.
    tables: Vec<Vec<Vec<String>>>,
    warnings: Vec<String>,
    notes: Vec<&'static str>,
    budgets: Vec<BudgetBar>,
}

/// About the characters that fit across the page.
const PAGE_WIDTH: usize = 112;
/// A longer setting, such as a model for each of many sensors, is cut.
const LONGEST_SETTING: usize = 300;

/// Writes each figure into `folder`, as SVG and as CSV.
pub fn write_figures(figures: &[Figure], folder: impl AsRef<Path>) -> Result<()> {
    for figure in figures {
        write_svg(folder.as_ref(), figure)?;
        let path = folder.as_ref().join(figure.name).with_extension("csv");
        write_whole(&path, |file| tables::write_figure(file, figure))?;
    }
    Ok(())
}

/// Writes a sweep's `summary.csv`, its plots and `report.html` into `folder`.
pub fn write_study(summaries: &[Summary], folder: impl AsRef<Path>) -> Result<()> {
    let folder = folder.as_ref();
    std::fs::create_dir_all(folder).map_err(|error| Error::io("make the folder", folder, error))?;
    write_whole(&folder.join("summary.csv"), |file| tables::write_summaries(file, summaries))?;
    if summaries.iter().any(|summary| summary.radio.lifetime.is_some()) {
        write_whole(&folder.join("lifetimes.csv"), |file| {
            tables::write_lifetimes(file, summaries)
        })?;
    }
    for figure in Figure::of_sweep(summaries) {
        write_svg(folder, &figure)?;
    }
    write_study_page(summaries, folder.join("report.html"))
}

/// Writes a sweep's plots and table as one HTML file that works offline.
pub fn write_study_page(summaries: &[Summary], path: impl AsRef<Path>) -> Result<()> {
    let mut plots = Vec::new();
    for figure in Figure::of_sweep(summaries) {
        plots.push((figure.title.clone(), [svg(&figure, WIDE), svg(&figure, NARROW)]));
    }
    let page = StudyPage {
        plots,
        settings: settings(summaries),
        tables: words::study_tables(summaries).iter().flat_map(|table| in_parts(table)).collect(),
        warnings: words::study_warnings(summaries),
        notes: words::study_notes(summaries),
        budgets: budget_bars(summaries),
    };
    write_whole(path.as_ref(), |file| page.write_into(file))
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

fn write_svg(folder: &Path, figure: &Figure) -> Result<()> {
    let path = folder.join(figure.name).with_extension("svg");
    write_whole(&path, |file| file.write_all(svg(figure, WIDE).as_bytes()))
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

/// Splits a table that is too wide for the page. Each part repeats the first columns, which tell
/// the rows apart.
fn in_parts(table: &[Vec<String>]) -> Vec<Vec<Vec<String>>> {
    let mut widths = vec![0; table[0].len()];
    for row in table {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let keys = words::key_columns(table);
    let mut parts = Vec::new();
    for group in column_groups(&widths, keys, PAGE_WIDTH) {
        parts.push(table.iter().map(|row| [&row[..keys], &row[group.clone()]].concat()).collect());
    }
    parts
}
