//! Many trials: sweeps, a deployment's life, the batch engine, baselines and the paper's figures.
//!
//! ```
//! use onebit::emulator::Deployment;
//! use onebit::study::{Point, Sweep};
//! use onebit::topology::Generator;
//!
//! let star = Deployment::builder(Generator::Star(20).generate(1)?).build()?;
//! let results = Sweep::new(vec![Point::new(star)], 5000).run(&mut ())?;
//!
//! // A centre that saw all twenty readings would err in 7.9% of the trials.
//! assert!((results.summaries[0].error.value - 0.079).abs() < 0.02);
//! # Ok::<(), onebit::Error>(())
//! ```

mod baselines;
mod batch;
mod caveats;
mod engine;
mod folder;
mod life;
mod observer_stop;
mod point;
mod point_header;
mod rows;
mod sampling;
mod shard;
mod stream;
mod summary;
mod sums;
mod sweep;
mod table;
mod trial;
mod workers;

pub use batch::Simd;
pub(crate) use caveats::{Caveat, FoundCaveat, StudyNote, caveats};
pub use engine::Engine;
pub use folder::merge;
pub(crate) use folder::{claim_empty, stored_version};
pub(crate) use life::StageCaveat;
pub use life::{Life, LifeResults, Stage};
pub use point::Point;
pub(crate) use rows::{LabelledRows, TableHeader};
pub use sampling::Sampling;
pub use shard::Shard;
pub(crate) use summary::ErrorKind;
pub use summary::{Baseline, Estimate, RadioSummary, Results, Spread, StreamSummary, Summary};
pub use sweep::{Monitor, Sweep};
pub(crate) use sweep::{Remake, SweepDescription};
pub(crate) use table::{
    CentralizedAgreement, Claim, NO_DECISION, RowsById, Score, ScoreRecord, TableWarning,
};
pub use table::{SensorTotal, TableRecord, Totals};
pub use trial::Trial;

// These two draw plots, and so live further down. Their paths here are public.
pub use crate::app::Paper;
pub use crate::output::Figure;

/// What comes before the name of a protocol's own parameter in a point's labels. It keeps a parameter
/// called `loss` apart from the setting.
pub(crate) const PARAM_LABEL: &str = "params.";
