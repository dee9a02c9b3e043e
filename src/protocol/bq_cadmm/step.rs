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

use super::{Quantizer, Rho};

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
    /// A
    dual: i64,
    /// T
    cutoff: i64,
    estimate: Estimate,
    /// d
    degree: u32,
    /// s
    ones: u32,
    /// b
    bit: bool,
    /// r
    llr: f64,
    parameters: StepParameters,
}

/// The x behind the last bit. It is worked out only when asked for, or before its inputs change.
#[derive(Clone, Copy, Debug)]
enum Estimate {
    Known(f64),
    /// From this value of d·b + s − A.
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
            ones: degree * u32::from(bit),
            dual: 0,
            cutoff: 0,
            estimate: Estimate::Known(0.0),
        };
        admm.set_cutoff();
        admm
    }

    fn set_cutoff(&mut self) {
        self.cutoff = self
            .parameters
            .cutoff(self.llr, f64::from(self.degree))
            .clamp(-LARGEST_CUTOFF, LARGEST_CUTOFF) as i64;
    }

    /// d·b + s − A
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
        self.estimate = Estimate::FromPull(pull);
        self.bit = pull > self.cutoff;
        self.ones = ones;
        self.dual += i64::from(self.degree * u32::from(self.bit)) - i64::from(ones);
    }

    /// Moves to a parameters whose ρ is `factor` times smaller. α keeps its value.
    pub fn shrink_rho(&mut self, parameters: StepParameters, factor: i64) {
        self.estimate = Estimate::Known(self.x());
        self.parameters = parameters;
        self.dual *= factor;
        self.set_cutoff();
    }

    /// Forgets a link that last brought `last_bit` and has added `share` to A.
    pub fn drop_link(&mut self, last_bit: bool, share: i64) {
        self.estimate = Estimate::Known(self.x());
        self.degree -= 1;
        self.ones -= u32::from(last_bit);
        self.dual -= share;
        self.set_cutoff();
    }

    pub fn x(&self) -> f64 {
        match self.estimate {
            Estimate::Known(x) => x,
            Estimate::FromPull(pull) => {
                let coupling = 2.0 * self.parameters.rho.value() * f64::from(self.degree);
                (self.llr
                    + coupling * self.parameters.quantizer.low()
                    + self.parameters.in_nats(pull))
                    / (1.0 + coupling)
            }
        }
    }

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
