//! Other ways to decide, run on the same draws over clean links.

mod voting;

use voting::{Fusion, Tandem};

use super::lockstep::Lockstep;
use crate::Result;
use crate::emulator::Deployment;
use crate::protocol::{AnyProtocol, Evidence, Hypothesis};
use crate::statistics::{is_above, mean};

pub(super) const NAMES: [&str; 5] = ["centralized", "fusion", "tandem", "admm", "multibit"];
/// The bits of an unquantized number.
const REAL: u64 = 64;

/// A scheme's decision, unless it reached the round limit, and the payload bits that it sent.
pub(super) type Attempt = (Option<Hypothesis>, u64);

/// The rules that depend on n but not on the graph.
pub(super) struct Baselines {
    fusion: Fusion,
    tandem: Tandem,
    consensus: [AnyProtocol; 2],
}

impl Baselines {
    pub fn new(deployment: &Deployment) -> Result<Self> {
        let one_llr = [0, 1].map(|under| deployment.detector().pair().mean_llr(under, 1));
        Ok(Self {
            consensus: ["admm".parse()?, "multibit".parse()?],
            fusion: Fusion::new(deployment, &one_llr),
            tandem: Tandem::new(deployment, &one_llr),
        })
    }

    /// In the order of [`NAMES`].
    pub fn run(&self, deployment: &Deployment, llrs: &[f64]) -> [Attempt; 5] {
        let nodes = llrs.len() as u64;
        let decide = |bit: bool| Some(Hypothesis::from_bit(bit));
        let threshold = deployment.plan().quantizer().threshold();
        let evidence: Vec<Evidence> = llrs.iter().copied().map(Evidence::Llr).collect();
        let [admm, multibit] =
            self.consensus.each_ref().map(|protocol| by_consensus(protocol, deployment, &evidence));
        [
            (
                decide(is_above(llrs.iter().copied(), mean(llrs.iter().copied()), threshold)),
                REAL * nodes,
            ),
            (decide(self.fusion.decide(llrs)), nodes),
            (decide(self.tandem.decide(llrs)), nodes - 1),
            admm,
            multibit,
        ]
    }
}

/// An observer stops the protocol at no cost.
fn by_consensus(protocol: &AnyProtocol, deployment: &Deployment, evidence: &[Evidence]) -> Attempt {
    let ending = protocol.visit(Lockstep { deployment, evidence, trial: 0, observed: true });
    let per_round =
        2 * deployment.topology().edges() as u64 * u64::from(protocol.message_bits.unwrap_or(0));
    ending.map_or((None, 0), |ending| {
        (ending.verdict.decision, ending.rounds.total.saturating_mul(per_round))
    })
}
