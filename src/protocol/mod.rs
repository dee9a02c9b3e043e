//! What a sensor does: BQ-CADMM, the ρ schedule, the stopping rule and the cycle detector.
//!
//! There is no graph, clock or I/O here. A [`Sensor`] is a state machine that knows its own
//! observation, its number of links and a [`Plan`] of constants. Anything that can carry one bit
//! per link per round can drive it:
//!
//! ```
//! use std::sync::Arc;
//! use onebit::protocol::{NetworkSize, Plan, Quantizer, Rules, Sensor};
//!
//! let size = NetworkSize::new(2, 1, 1);
//! let plan = Arc::new(Plan::new(size, Quantizer::centred(0.0)?, Rules::default())?);
//! let mut left = Sensor::new(plan.clone(), 1, 3.0)?;
//! let mut right = Sensor::new(plan, 1, -1.0)?;
//!
//! while let (Some(from_left), Some(from_right)) = (left.outgoing(), right.outgoing()) {
//!     left.receive([from_right])?;
//!     right.receive([from_left])?;
//! }
//! // The mean LLR is positive, so both choose H1, although one of them saw evidence against it.
//! assert_eq!(left.verdict(), right.verdict());
//! assert_eq!(right.verdict().unwrap().decision.unwrap().to_string(), "H1");
//! # Ok::<(), onebit::Error>(())
//! ```

mod admm;
mod calendar;
mod ledger;
mod plan;
mod quantizer;
mod rho;
mod rules;
mod schedule;
mod sensor;
mod verdict;

pub(crate) use admm::{Admm, Drive};
pub(crate) use calendar::Calendar;
pub(crate) use ledger::{Heard, Ledger};
pub use plan::{NetworkSize, Plan};
pub use quantizer::Quantizer;
pub use rho::Rho;
pub use rules::{OnCycle, Rules, StopRule};
pub(crate) use schedule::Ladder;
pub use schedule::Schedule;
pub(crate) use sensor::Evidence;
pub use sensor::{RoundKind, Sensor};
pub use verdict::{Hypothesis, Outcome, Verdict};
