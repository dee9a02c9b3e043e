//! The files that a study leaves: its table, its plots and a page of both.

use std::path::Path;

use askama::Template;

use super::{plot, tables, words};
use crate::file::write_whole;
use crate::study::{Figure, Summary};
use crate::{Error, Result};

#[derive(Template)]
#[template(path = "study.html", config = "src/askama.toml")]
struct Page {
    /// Each plot's title and SVG.
    plots: Vec<(String, String)>,
    /// Each has its headings, and then its rows.
    tables: Vec<Vec<Vec<String>>>,
    warnings: Vec<String>,
    notes: Vec<&'static str>,
}

fn write_svg(folder: &Path, figure: &Figure) -> Result<()> {
    write_whole(&folder.join(figure.name).with_extension("svg"), |file| {
        file.write_all(plot::svg(figure).as_bytes())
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
        .map(|figure| (figure.title.clone(), plot::svg(figure)))
        .collect();
    write_whole(path.as_ref(), |file| {
        Page {
            plots,
            tables: words::study_tables(summaries),
            warnings: words::study_warnings(summaries),
            notes: words::study_notes(summaries),
        }
        .write_into(file)
    })
}
