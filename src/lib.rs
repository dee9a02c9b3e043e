//! An actor-based emulator of distributed detection in sensor networks, after Zhu and Chen's
//! one-bit quantized consensus (BQ-CADMM).
//!
//! Each sensor is an async task with its own reading. Sensors exchange single bits with their
//! neighbours in synchronized rounds, until each can prove that the whole network has decided.
//!
//! ```
//! use onebit::detection::{Detector, Distribution};
//! use onebit::emulator::{Deployment, Observations};
//! use onebit::network::{Link, Network};
//! use onebit::protocol::Hypothesis;
//! use onebit::topology::Generator;
//!
//! // H1 is a mild night, and H2 is frost.
//! let frost = Detector::new(Distribution::normal(4.0, 4.0)?, Distribution::normal(0.0, 4.0)?)?;
//! let deployment = Deployment::builder(Generator::Ring(5).generate(1)?)
//!     .detector(frost)
//!     .network(Network::ieee_802_15_4().links(Link::default().loss(0.1)))
//!     .build()?;
//!
//! let run = deployment.run(&Observations::readings([-1.5, 3.0, 0.5, 2.5, -2.0]))?;
//! assert_eq!((run.decision, run.certified), (Some(Hypothesis::H2), true));
//! println!("{} frames in {:?}", run.cost.unicast.frames, run.time);
//! # Ok::<(), onebit::Error>(())
//! ```
//!
//! Each module uses only those above it:
//!
//! | module | job |
//! |---|---|
//! | [`topology`] | graphs and generators |
//! | [`protocol`] | the `Protocol` trait and the built-in protocols: state machines without clock or I/O |
//! | [`detection`] | hypotheses, tests and their theory |
//! | [`network`] | links, radios and faults |
//! | [`emulator`] | deployments, the actors and their results |
//! | [`study`] | sweeps, the batch engine and the paper's figures |
//! | [`input`] | topology files, readings and scenarios |
//! | [`output`] | JSON, traces, plots and HTML |

// The command line names the library as any other program would.
extern crate self as onebit;

mod app;
mod cli;
mod confusion;
mod digits;
mod error;
mod exact_sum;
mod file;
mod histogram;
mod link_layer;
mod memory;
mod prose;
mod random;
mod rate;
mod seconds;
mod statistics;
mod threads;
mod version;

pub mod detection;
pub mod emulator;
pub mod input;
pub mod network;
pub mod output;
pub mod protocol;
pub mod study;
pub mod topology;

pub use cli::command_line;
pub use error::{Error, Result};
pub use prose::{Fragment, Prose};
