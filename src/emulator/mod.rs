//! Deployments: one tokio task per sensor, one channel per directed edge, and an observer.
//!
//! The sensors keep in step through their messages alone. The observer gets each sensor's record
//! over a crossbeam channel, measures the run and checks its certificate. It decides nothing.
//!
//! ```
//! use onebit::emulator::{Deployment, Observations};
//! use onebit::protocol::Hypothesis;
//! use onebit::topology::Generator;
//!
//! let deployment = Deployment::builder(Generator::Path(4).generate(1)?).build()?;
//! let run = deployment.run(&Observations::llrs([-1.0, -1.0, -1.0, 9.0]))?;
//!
//! assert!(run.certified);
//! assert_eq!(run.decision, Some(Hypothesis::H1));
//! assert_eq!(run.messages.total, 2 * 3 * run.rounds.total);
//! # Ok::<(), onebit::Error>(())
//! ```

mod actor;
mod audit;
mod centre;
mod clean_port;
mod context;
mod cost;
mod deployment;
mod diameter_bound;
mod guarantee;
mod launch;
mod lifetime;
mod link_end;
mod medium;
mod modelled_port;
mod observations;
mod observer;
mod parallel;
mod port;
mod record;
mod results;
mod sequence;
mod succession;
mod summary;
mod timing;
mod watch;

pub(crate) use centre::centralized;
pub use deployment::{Builder, Deployment};
pub use diameter_bound::DiameterBasis;
pub(crate) use lifetime::Drain;
pub use observations::Observations;
pub(crate) use observations::Sampler;
pub(crate) use results::in_seconds;
pub use results::{
    Centralized, Component, Cost, Delay, Durations, Energy, LinkResult, MediumCounts, Messages,
    NodeResult, Observed, RadioCost, RadioTimes, Rounds, Run, Sequential, Timing, Variables,
};
pub(crate) use sequence::DrawnStream;
pub use sequence::Sequence;
pub use watch::{FrameKind, Message, Progress, Round, Step, Transmission, Watcher};
