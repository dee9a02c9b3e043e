//! Reading what users have: topology files, tables of readings and scenarios.
//!
//! Every reader goes through one layer that unpacks, decodes and splits text. Where a file could
//! mean two things, it is refused with the setting that settles it. `docs/formats.md` has the
//! rules.
//!
//! ```
//! use onebit::input::Scenario;
//!
//! let mut scenario = Scenario::default();
//! scenario.set("topology", ["ring:6"])?;
//! scenario.set("loss", ["0.2"])?;
//! let job = scenario.job()?;
//! for detection in job.detections()? {
//!     let run = job.deployment.run(&detection?.observations)?;
//!     assert!(run.certified && run.messages.retransmitted > 0);
//! }
//! # Ok::<(), onebit::Error>(())
//! ```

mod cells;
mod delimiter;
mod graph;
mod numbers;
mod question;
mod readings;
mod scenario;
mod sniff;
mod table;
mod text;
mod units;

pub(crate) use cells::needs_guard;
pub(crate) use graph::OWN_EDGE_LIST;
pub use graph::{GraphFormat, Loaded, read_topology};
pub use question::Question;
pub(crate) use question::{Rank, Relation, Requirement, measure_of};
pub use readings::{Readings, Sample};
pub(crate) use scenario::Key;
pub(crate) use scenario::mistakes_at;
pub use scenario::{Command, Detection, Job, Kind, LifeStudy, SETTINGS, Scenario, Setting, Study};
pub(crate) use units::{Measure, Quantity};

/// How to read text where the file itself does not say.
#[derive(Clone, Copy, Debug, Default)]
struct Dialect {
    /// The encoding of lines that are not UTF-8. By default it is Windows-1252.
    encoding: Option<&'static encoding_rs::Encoding>,
    /// The delimiter to prefer, if the rows have it.
    delimiter: Option<delimiter::Delimiter>,
    /// The decimal mark, for a number such as `1,234` that could be read in two ways.
    decimal: Option<numbers::DecimalMark>,
    /// Whether the first row is a header.
    header: Option<bool>,
}

/// The path that stands for standard input.
const STANDARD_INPUT: &str = "-";

/// The deepest nesting of brackets or elements in a file. No real one comes near it, and it
/// keeps a damaged file from overflowing the stack.
const MAX_NESTING: usize = 100;
