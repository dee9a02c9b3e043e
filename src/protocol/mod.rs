//! What sensors do: the [`Protocol`] trait, and the protocols that come with the crate.
//!
//! A protocol makes a [`Node`] for each sensor. A node is a state machine without graph, clock or
//! I/O. In each round it fills an [`Outbox`], and is then handed an [`Inbox`]:
//!
//! ```
//! use onebit::emulator::{Deployment, Observations};
//! use onebit::protocol::{Hypothesis, Inbox, Node, Outbox, Protocol, Setup, Verdict};
//! use onebit::topology::Generator;
//!
//! /// Each sensor takes a vote among itself and its neighbours, once.
//! struct LocalVote;
//!
//! struct Voter {
//!     vote: bool,
//!     has_counted: bool,
//! }
//!
//! impl Protocol for LocalVote {
//!     type Node = Voter;
//!
//!     fn name(&self) -> &str {
//!         "local-vote"
//!     }
//!
//!     fn node(&self, setup: &Setup) -> Voter {
//!         Voter { vote: setup.llr() > setup.threshold(), has_counted: false }
//!     }
//! }
//!
//! impl Node for Voter {
//!     fn send(&mut self, outbox: &mut Outbox) {
//!         outbox.broadcast(self.vote.into(), 1);
//!         outbox.listen_to_all();
//!     }
//!
//!     fn receive(&mut self, inbox: &Inbox) {
//!         let votes: Vec<u64> = inbox.messages().chain([self.vote.into()]).collect();
//!         self.vote = 2 * votes.iter().sum::<u64>() > votes.len() as u64;
//!         self.has_counted = true;
//!     }
//!
//!     fn bit(&self) -> bool {
//!         self.vote
//!     }
//!
//!     fn verdict(&self) -> Option<Verdict> {
//!         if self.has_counted { Some(Verdict::of_bit(self.vote)) } else { None }
//!     }
//! }
//!
//! let ring = Deployment::builder(Generator::Ring(5).generate(1)?).protocol(LocalVote).build()?;
//! let run = ring.run(&Observations::llrs([1.0, 2.0, -0.5, 1.0, 3.0]))?;
//! assert_eq!((run.decision, run.messages.total), (Some(Hypothesis::H1), 10));
//! # Ok::<(), onebit::Error>(())
//! ```
//!
//! Any node can also be stepped by hand, as in a unit test: [`Setup::builder`] shows how. The
//! default protocol is the paper's BQ-CADMM, whose [`Sensor`] is the part that firmware would run.

// What all protocols share.
mod any;
mod audit;
mod by_hand;
mod consensus;
mod cycle;
mod evidence;
mod foreign;
mod inbox;
mod neighbours;
mod node;
mod outbox;
mod plan;
mod ruled;
mod rules;
mod setup;
mod size;
mod verdict;

// The built-in protocols. Each is also in the list at the end of this file.
mod admm;
mod bq_cadmm;
mod multibit;
mod sign;
mod tree;

pub use any::AnyProtocol;
pub(crate) use any::Visitor;
pub(crate) use audit::{
    AllSensors, Audited, AuditedNode, CommonEnding, DecidingPart, ProtocolFindings, Referee,
    SensorGroup, Workings,
};
pub use bq_cadmm::Sensor;
pub(crate) use bq_cadmm::{CheckSchedule, StepParameters};
pub use by_hand::SetupBuilder;
pub(crate) use cycle::CycleFinder;
pub(crate) use evidence::Evidence;
pub use inbox::{Heard, Inbox};
pub use node::{Node, Protocol, RoundKind};
pub use outbox::Outbox;
pub(crate) use outbox::{Body, MOST_BITS, MOST_BYTES, Payload, put_body};
pub(crate) use plan::TieMargins;
pub use plan::{Plan, Quantizer, Rho, Schedule};
pub(crate) use ruled::RuledNode;
pub use rules::{OnCycle, Rules, StopRule};
pub(crate) use setup::Constants;
pub use setup::{Setup, TreeLinks};
pub use size::NetworkSize;
pub use verdict::{Hypothesis, Outcome, Verdict};

any::built_in! {
    bq_cadmm::BqCadmm,
    sign::Sign,
    tree::Tree,
    admm::Admm,
    multibit::Multibit,
}
