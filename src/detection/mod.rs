//! Hypotheses and tests, and the quantizer and ρ that carry a test out. All logarithms are natural.
//!
//! ```
//! use onebit::detection::{Detector, Distribution, Test};
//! use onebit::protocol::{NetworkSize, Rules};
//!
//! let detector = Detector::new(Distribution::poisson(4.0)?, Distribution::poisson(2.5)?)?
//!     .with_test(Test::NeymanPearson { alpha: 0.05 })?;
//! let theory = detector.theory(NetworkSize::new(50, 49, 2), Rules::default())?;
//! assert!((theory.kl_12 - 0.380014517).abs() < 1e-9);
//! assert!(theory.centralized.type1 <= 0.05);
//! # Ok::<(), onebit::Error>(())
//! ```

mod atoms;
mod clip;
mod closed_form;
mod convolution;
mod criterion;
mod design;
mod detector;
mod distribution;
mod ensemble;
mod fit;
mod health;
mod importance;
mod law;
mod mean_llr;
mod model;
mod numeric;
mod pair;
mod plausibility;
mod point_sums;
mod quantile;
mod spelling;
mod sum_formulas;
mod sums;
mod tails;
mod theory;
mod ties;
mod under;

pub(crate) use clip::Clip;
pub use criterion::Test;
pub use detector::Detector;
pub use distribution::Distribution;
pub use fit::{Fit, Fitting, HeldOut, ModelFamily, SensorFit, SuggestedClip, WorstStuck};
pub use health::Habits;
pub(crate) use health::{Health, LoneShare, RowSigns, RowVote, Suspect};
pub(crate) use importance::{AT_EACH_HYPOTHESIS, Proposal};
pub(crate) use mean_llr::MeanLlr;
pub use mean_llr::Method;
pub use model::{Model, Support};
pub use pair::Pair;
pub(crate) use sums::{Conclusion, Sums};
pub(crate) use tails::binomial_tails;
pub use theory::{ErrorRates, Theory};

pub use crate::random::Stream;
pub use crate::rate::Rate;
pub(crate) use ties::{MeanComparison, TieRule};
