//! Algorithm 1 of the paper as an integer machine.
//!
//! With b the bit sent, s the number of neighbours that sent 1, d the degree and α = ρΔ·A:
//!
//! ```text
//! b' = d·b + s − A > T        T = floor((θ − r)/(ρΔ) + 2d·(θ − a)/Δ)
//! A' = A + d·b' − s'
//! ```
//!
//! A is an integer, so ΣA = 0 holds exactly and two states can be compared for a cycle.

use crate::protocol::{Quantizer, Rho, Workings};

/// T saturates here. The plan keeps |A| + 2d below it, so saturation changes no comparison.
const LARGEST_CUTOFF: f64 = (1_u64 << 62) as f64;

/// What turns an LLR into the cutoff T, for one quantizer and one value of ρ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepParameters {
    pub quantizer: Quantizer,
    pub rho: Rho,
}

impl StepParameters {
    /// T, as a whole but unbounded number.
    #[inline(always)]
    pub fn cutoff(&self, llr: f64, degree: f64) -> f64 {
        let Self { quantizer, rho } = self;
        // Both terms are put over one denominator. Dividing once, and last, keeps a tie exact.
        let from_llr = (quantizer.threshold() - llr) * rho.denominator;
        let from_links = 2.0 * degree * (quantizer.step() - quantizer.margin()) * rho.numerator;
        ((from_llr + from_links) / (rho.numerator * quantizer.step())).floor()
    }

    /// ρΔ·`units`, the value of a quantity that is counted as A is.
    fn in_nats(&self, units: i64) -> f64 {
        units as f64 * self.quantizer.step() * self.rho.numerator / self.rho.denominator
    }
}

/// One node's variables. Those that every round touches come first, to share a cache line.
#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct IntegerAdmm {
    /// A, which is α in units of ρΔ.
    dual: i64,
    /// T, which the pull must pass for the bit to be 1.
    cutoff: i64,
    /// The estimate x, which only results and traces ask for.
    estimate: LazyEstimate,
    /// d, the number of live links.
    degree: u32,
    /// s, the number of neighbours that sent 1 in the last data round.
    ones: u32,
    /// b, the bit that it sent in that round.
    bit: bool,
    /// r, its own LLR.
    llr: f64,
    /// The quantizer and ρ of the present rung.
    parameters: StepParameters,
}

/// The x behind the last bit. It is worked out only when asked for, or before its inputs change.
#[derive(Clone, Copy, Debug)]
enum LazyEstimate {
    /// It has been worked out.
    Known(f64),
    /// It follows from this value of the pull, d·b + s − A.
    FromPull(i64),
}

impl IntegerAdmm {
    /// Every node starts from x = 0, so it knows its neighbours' first bits without a message.
    pub fn new(parameters: StepParameters, llr: f64, degree: u32) -> Self {
        let bit = parameters.quantizer.bit(0.0);
        let mut admm = Self {
            parameters,
            llr,
            degree,
            bit,
            ones: if bit { degree } else { 0 },
            dual: 0,
            cutoff: 0,
            estimate: LazyEstimate::Known(0.0),
        };
        admm.set_cutoff();
        admm
    }

    /// Works T out again, which is needed whenever ρ, the quantizer or the degree changes.
    fn set_cutoff(&mut self) {
        self.cutoff = self
            .parameters
            .cutoff(self.llr, f64::from(self.degree))
            .clamp(-LARGEST_CUTOFF, LARGEST_CUTOFF) as i64;
    }

    /// The pull d·b + s − A: how strongly the last bits and the dual draw x upward.
    #[inline]
    fn pull(&self) -> i64 {
        i64::from(self.degree * u32::from(self.bit) + self.ones) - self.dual
    }

    /// The bit to send in the coming data round.
    #[inline]
    pub fn next_bit(&self) -> bool {
        self.pull() > self.cutoff
    }

    /// Ends a data round in which `ones` neighbours sent 1.
    #[inline]
    pub fn step(&mut self, ones: u32) {
        let pull = self.pull();
        self.estimate = LazyEstimate::FromPull(pull);
        self.bit = pull > self.cutoff;
        self.ones = ones;
        self.dual += i64::from(self.degree * u32::from(self.bit)) - i64::from(ones);
    }

    /// Moves to new parameters, whose ρ is `factor` times smaller. α keeps its value.
    pub fn shrink_rho(&mut self, parameters: StepParameters, factor: i64) {
        self.estimate = LazyEstimate::Known(self.x());
        self.parameters = parameters;
        self.dual *= factor;
        self.set_cutoff();
    }

    /// Forgets a link that last brought `last_bit` and has added `share` to A.
    pub fn drop_link(&mut self, last_bit: bool, share: i64) {
        self.estimate = LazyEstimate::Known(self.x());
        self.degree -= 1;
        self.ones -= u32::from(last_bit);
        self.dual -= share;
        self.set_cutoff();
    }

    /// The estimate x of the last data round, which is (r + 2ρd·a + ρΔ·pull)/(1 + 2ρd).
    pub fn x(&self) -> f64 {
        match self.estimate {
            LazyEstimate::Known(x) => x,
            LazyEstimate::FromPull(pull) => self.x_from(pull),
        }
    }

    fn x_from(&self, pull: i64) -> f64 {
        let coupling = 2.0 * self.parameters.rho.value() * f64::from(self.degree);
        let from_low_level = coupling * self.parameters.quantizer.low();
        (self.llr + from_low_level + self.parameters.in_nats(pull)) / (1.0 + coupling)
    }

    /// The inputs of the coming data round, in an attempt that `began` after so many data rounds.
    pub fn workings(&self, began: u64) -> Workings {
        let StepParameters { quantizer, rho } = self.parameters;
        Workings::Admm {
            r: self.llr,
            rho: rho.value(),
            a: quantizer.low(),
            delta: quantizer.step(),
            d: self.degree,
            b: self.bit.into(),
            s: self.ones,
            next: self.x_from(self.pull()),
            began,
        }
    }

    /// A, the dual variable in units of ρΔ.
    pub fn dual(&self) -> i64 {
        self.dual
    }

    /// α, the dual variable in nats.
    pub fn alpha(&self) -> f64 {
        self.parameters.in_nats(self.dual)
    }

    /// Whether every neighbour's last bit equals this node's.
    #[inline]
    pub fn neighbours_agree(&self) -> bool {
        self.ones == self.degree * u32::from(self.bit)
    }

    /// (b, A). The whole network repeats exactly when every node's pair does.
    #[inline]
    pub fn state(&self) -> (bool, i64) {
        (self.bit, self.dual)
    }

    #[inline]
    pub fn bit(&self) -> bool {
        self.bit
    }

    pub fn llr(&self) -> f64 {
        self.llr
    }

    pub fn degree(&self) -> u32 {
        self.degree
    }
}

#[cfg(test)]
mod tests {
    use super::{IntegerAdmm, Quantizer, Rho, StepParameters};

    /// The levels ±1, and ρ = 1/`denominator`.
    fn parameters(denominator: f64) -> StepParameters {
        let quantizer = Quantizer::centred(0.0).unwrap();
        StepParameters { quantizer, rho: Rho::new(1.0, denominator).unwrap() }
    }

    #[test]
    fn it_follows_algorithm_1_and_sends_a_tie_as_0() {
        // With r = 1.5, ρ = 1/4, its own level q and one neighbour that stays at −1, the paper has
        // x = (q/4 − 1/4 − α + 1.5)/1.5, and then α grows by (q' + 1)/4.
        let mut admm = IntegerAdmm::new(parameters(4.0), 1.5, 1);
        for (x, bit, alpha) in [
            (2.0 / 3.0, true, 0.5),
            (2.0 / 3.0, true, 1.0),
            (1.0 / 3.0, true, 1.5),
            (0.0, false, 1.5),
        ] {
            assert_eq!(admm.next_bit(), bit);
            admm.step(0);
            assert_eq!((admm.x(), admm.bit(), admm.alpha()), (x, bit, alpha));
        }
    }

    #[test]
    fn a_tie_survives_a_rho_that_no_double_holds() {
        // T = 1/(2/98) = 49. Dividing by the double nearest to ρ would not give a whole number.
        assert_eq!(parameters(98.0).cutoff(-1.0, 0.0), 49.0);
        assert_eq!(parameters(98.0).cutoff(1.0, 0.0), -49.0);
    }

    #[test]
    fn a_smaller_rho_changes_neither_x_nor_alpha() {
        let mut admm = IntegerAdmm::new(parameters(4.0), 1.5, 1);
        admm.step(0);
        admm.shrink_rho(parameters(40.0), 10);
        assert_eq!(admm.dual(), 10);
        assert_eq!(admm.alpha(), 0.5);
        assert_eq!(admm.x(), 2.0 / 3.0);
    }

    #[test]
    fn a_dropped_link_takes_its_disagreement_with_it() {
        // It sends 1. One neighbour agrees, and the other adds 1 to A.
        let mut admm = IntegerAdmm::new(parameters(4.0), 1.5, 2);
        admm.step(1);
        assert!(!admm.neighbours_agree());
        admm.drop_link(false, 1);
        assert!(admm.neighbours_agree());
        assert_eq!(admm.state(), (true, 0));
    }

    #[test]
    fn a_huge_llr_saturates_the_cutoff_on_its_own_side() {
        assert!(IntegerAdmm::new(parameters(4.0), 1e300, 3).next_bit());
        assert!(!IntegerAdmm::new(parameters(4.0), -1e300, 3).next_bit());
    }
}
