//! Other ways to decide, run on the same draws over clean links.

mod consensus;
mod voting;

use voting::{Fusion, Tandem};

use crate::detection::mean;
use crate::emulator::Deployment;
use crate::protocol::Hypothesis;

pub(super) const NAMES: [&str; 5] = ["centralized", "fusion", "tandem", "admm", "multibit"];
/// The bits of an unquantized number.
const REAL: u64 = 64;

/// A scheme's decision, unless it reached the round limit, and the payload bits that it sent.
pub(super) type Attempt = (Option<Hypothesis>, u64);

/// The rules that depend on n but not on the graph.
pub(super) struct Baselines {
    fusion: Fusion,
    tandem: Tandem,
}

impl Baselines {
    pub fn new(deployment: &Deployment) -> Self {
        let one_llr = [0, 1].map(|under| deployment.detector().pair().mean_llr(under, 1));
        Self {
            fusion: Fusion::new(deployment, &one_llr),
            tandem: Tandem::new(deployment, &one_llr),
        }
    }

    /// In the order of [`NAMES`].
    pub fn run(&self, deployment: &Deployment, llrs: &[f64]) -> [Attempt; 5] {
        let (nodes, decide) = (llrs.len() as u64, |bit: bool| Some(Hypothesis::from_bit(bit)));
        [
            (decide(deployment.plan().quantizer().bit(mean(llrs.iter().copied()))), REAL * nodes),
            (decide(self.fusion.decide(llrs)), nodes),
            (decide(self.tandem.decide(llrs)), nodes - 1),
            consensus::unquantized(deployment, llrs),
            consensus::multi_bit(deployment, llrs),
        ]
    }
}
