//! Other ways to decide, run on the same draws over clean links.

mod voting;

use voting::{Fusion, Tandem};

use super::observer_stop;
use crate::Result;
use crate::emulator::Deployment;
use crate::protocol::{AnyProtocol, Evidence, Hypothesis};
use crate::statistics::{is_above, mean};

/// The order is that of a folder's stored sums.
pub(super) const NAMES: [&str; 5] = ["centralized", "fusion", "tandem", "admm", "multibit"];
/// The bits of an unquantized number.
const REAL_BITS: u64 = 64;

/// What one scheme made of one trial.
pub(super) struct BaselineTrial {
    /// `None` if it reached the round limit.
    pub decision: Option<Hypothesis>,
    pub payload_bits: u64,
}

impl BaselineTrial {
    fn new(chooses_h1: bool, payload_bits: u64) -> Self {
        Self { decision: Some(Hypothesis::from_bit(chooses_h1)), payload_bits }
    }
}

/// The schemes. Their rules depend on n but not on the graph, so one set serves all trials.
pub(super) struct Baselines {
    fusion: Fusion,
    tandem: Tandem,
    admm: AnyProtocol,
    multibit: AnyProtocol,
}

impl Baselines {
    pub fn new(deployment: &Deployment) -> Result<Self> {
        let pair = deployment.detector().pair();
        let one_llr = [pair.mean_llr(0, 1), pair.mean_llr(1, 1)];
        Ok(Self {
            fusion: Fusion::new(deployment, &one_llr),
            tandem: Tandem::new(deployment, &one_llr),
            admm: "admm".parse()?,
            multibit: "multibit".parse()?,
        })
    }

    /// In the order of [`NAMES`].
    pub fn run(&self, deployment: &Deployment, llrs: &[f64]) -> Result<[BaselineTrial; 5]> {
        let nodes = llrs.len() as u64;
        let threshold = deployment.plan().centres_threshold(Hypothesis::FIRST_MATCH);
        let centralized = is_above(llrs.iter().copied(), mean(llrs.iter().copied()), threshold);
        let evidence: Vec<Evidence> = llrs.iter().copied().map(Evidence::Llr).collect();
        Ok([
            // Each sensor sends its whole LLR to a centre, or else one bit.
            BaselineTrial::new(centralized, REAL_BITS * nodes),
            BaselineTrial::new(self.fusion.decide(llrs), nodes),
            // The last sensor of the line sends nothing.
            BaselineTrial::new(self.tandem.decide(llrs), nodes - 1),
            by_consensus(&self.admm, deployment, &evidence)?,
            by_consensus(&self.multibit, deployment, &evidence)?,
        ])
    }
}

/// An observer stops the protocol at no cost.
fn by_consensus(
    protocol: &AnyProtocol,
    deployment: &Deployment,
    evidence: &[Evidence],
) -> Result<BaselineTrial> {
    let ending = observer_stop::run_instead(protocol, deployment, evidence)?;
    let links = 2 * deployment.topology().edges() as u64;
    let bits_per_round = links * u64::from(protocol.longest_message);
    Ok(BaselineTrial {
        decision: ending.verdict.decision,
        payload_bits: ending.rounds.total.saturating_mul(bits_per_round),
    })
}
