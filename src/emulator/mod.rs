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

mod actors;
mod assessment;
mod builder;
mod cost;
mod deployment;
mod diameter_bound;
mod driver;
mod inputs;
mod lifetime;
mod observations;
mod observer;
mod plain_loop;
mod record;
mod results;
mod sampler;
mod sequential;
mod survivors;
mod two_pass;
mod watch;

pub(crate) use assessment::{Assessment, Overview};
pub use builder::Builder;
pub use cost::Budget;
pub(crate) use cost::{Consumption, CostRecord, FrameCounts};
pub use deployment::Deployment;
pub use diameter_bound::DiameterBasis;
pub(crate) use driver::{Driver, error_of};
pub(crate) use inputs::Inputs;
pub use observations::Observations;
pub(crate) use observer::{Course, WarningTopic, centralized};
pub(crate) use plain_loop::{PlainLoop, Stepped, Whereabouts, guarded};
pub(crate) use results::BAD_SENSORS;
pub use results::{
    BadSensors, Centralized, Component, Cost, Delay, Durations, Energy, LinkResult, Messages,
    NodeResult, Observed, RadioCost, RadioTimes, Rounds, Run, Sequential, Timing, Variables,
};
pub(crate) use sampler::Sampler;
pub use sequential::Sequence;
pub(crate) use sequential::{DrawnStream, ScoredStep, SequentialScore};
pub(crate) use survivors::{Part, PartsDetection, Survivors};
pub(crate) use two_pass::{Bill, TwoPass};
pub use watch::{Progress, Round, Step, Watcher};

pub use crate::link_layer::{FrameKind, MediumCounts, Message, Transmission};
pub(crate) use crate::seconds::in_seconds;
