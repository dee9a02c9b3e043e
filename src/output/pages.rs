//! The files that a study leaves: its table, its plots and a page of both.

use std::path::Path;

use askama::Template;

use super::plot::{NARROW, WIDE};
use super::{column_groups, plot, tables, words};
use crate::file::write_whole;
use crate::input::SETTINGS;
use crate::study::{Figure, Summary};
use crate::{Error, Result};

#[derive(Template)]
#[template(path = "study.html", config = "src/askama.toml")]
struct Page {
    /// Each plot's title, and its SVG for a wide screen and for a narrow one.
    plots: Vec<(String, [String; 2])>,
    settings: Vec<(String, String)>,
    /// Each has its headings, and then its rows.
    tables: Vec<Vec<Vec<String>>>,
    warnings: Vec<String>,
    notes: Vec<&'static str>,
}

/// About the characters that fit across the page.
const PAGE_WIDTH: usize = 112;
const LONGEST_SETTING: usize = 300;

fn settings(summaries: &[Summary]) -> Vec<(String, String)> {
    let mut settings =
        summaries.first().map(|summary| summary.settings.to_vec()).unwrap_or_default();
    if !settings.is_empty() && settings.iter().all(|(flag, _)| flag != "mac") {
        settings.push(("mac".into(), "ideal".into()));
    }
    for (_, values) in settings.iter_mut().filter(|(_, values)| values.len() > LONGEST_SETTING) {
        *values = values.chars().take(LONGEST_SETTING).chain(['…']).collect();
    }
    settings.sort_by_key(|(flag, _)| SETTINGS.iter().position(|setting| setting.key == flag));
    settings
}

/// Each part repeats the columns that tell the rows apart.
fn in_parts(table: &[Vec<String>]) -> Vec<Vec<Vec<String>>> {
    let width =
        |column: usize| table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..table[0].len()).map(width).collect();
    let keys = table[0].iter().position(|heading| heading == "trials").unwrap_or(1);
    let part = |group: std::ops::Range<usize>| {
        table.iter().map(|row| [&row[..keys], &row[group.clone()]].concat()).collect()
    };
    column_groups(&widths, keys, PAGE_WIDTH).into_iter().map(part).collect()
}

fn write_svg(folder: &Path, figure: &Figure) -> Result<()> {
    write_whole(&folder.join(figure.name).with_extension("svg"), |file| {
        file.write_all(plot::svg(figure, WIDE).as_bytes())
    })
}

/// Writes each figure into `folder`, as SVG and as CSV.
pub fn write_figures(figures: &[Figure], folder: impl AsRef<Path>) -> Result<()> {
    figures.iter().try_for_each(|figure| {
        write_svg(folder.as_ref(), figure)?;
        write_whole(&folder.as_ref().join(figure.name).with_extension("csv"), |file| {
            tables::write_figure(file, figure)
        })
    })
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
    Figure::of_sweep(summaries).iter().try_for_each(|figure| write_svg(folder, figure))?;
    write_study_page(summaries, folder.join("report.html"))
}

/// Writes a sweep's plots and table as one HTML file that works offline.
pub fn write_study_page(summaries: &[Summary], path: impl AsRef<Path>) -> Result<()> {
    let plots = Figure::of_sweep(summaries)
        .iter()
        .map(|figure| (figure.title.clone(), [WIDE, NARROW].map(|paper| plot::svg(figure, paper))))
        .collect();
    write_whole(path.as_ref(), |file| {
        Page {
            plots,
            settings: settings(summaries),
            tables: words::study_tables(summaries)
                .iter()
                .flat_map(|table| in_parts(table))
                .collect(),
            warnings: words::study_warnings(summaries),
            notes: words::study_notes(summaries),
        }
        .write_into(file)
    })
}
