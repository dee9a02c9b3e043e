//! Many trials: sweeps, the batch engine, baselines and the paper's figures.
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
mod clean;
mod figure;
mod folder;
mod journal;
mod lockstep;
mod paper;
mod paper_figures;
mod point;
mod radio;
mod sampling;
mod shard;
mod stream;
mod summary;
mod sums;
mod sweep;
mod sweep_figures;
mod trade_offs;
mod trial;
mod trial_list;
mod workers;

pub use batch::Simd;
pub use figure::Figure;
pub(crate) use figure::{Dot, Scale, Series, Stroke};
pub use folder::merge;
pub(crate) use folder::stored_version;
pub use paper::Paper;
pub use point::{Engine, Point};
pub use radio::RadioSummary;
pub use sampling::Sampling;
pub use shard::Shard;
pub use summary::{Baseline, Estimate, Results, Spread, StreamSummary, Summary};
pub(crate) use sweep::{Description, Remake};
pub use sweep::{Monitor, Sweep};
pub use trial::Trial;
