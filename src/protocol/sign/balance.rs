//! A sensor's balance y, kept without any rounding.
//!
//! y = base − h·outflow. Between two changes of the step h only the whole number `outflow` moves,
//! so a round takes integer arithmetic alone.

use crate::exact_sum::ExactSum;
use crate::protocol::neighbours::NeighbourTable;
use crate::protocol::{Inbox, Setup};

/// The binary digits of a step. With so few, its product with any count of steps is exact.
pub(super) const STEP_DIGITS: i32 = 3;
/// The cutoff saturates at this many steps, which keeps such a product within the 53 digits of a
/// double, with a few to spare.
const LARGEST_COUNT: f64 = (1_u64 << (49 - STEP_DIGITS)) as f64;
/// A bound on the relative error of base/h in doubles, which comes from a few roundings of 1e-16.
const QUOTIENT_ERROR: f64 = 1e-14;

/// What has left along one link. It is negative if more has come in.
#[derive(Clone, Default)]
struct Flow {
    /// What left before the step last changed, in nats.
    earlier: ExactSum,
    /// What has left since, in steps.
    steps: i64,
}

/// One sensor's balance.
#[repr(C)] // What every round touches comes first.
pub(in crate::protocol) struct Balance {
    /// The steps that have left along all links together, since the step last changed.
    outflow: i64,
    /// ⌈base/h⌉, so that y is positive exactly when `outflow` is less.
    cutoff: i64,
    /// The number of live links.
    degree: u32,
    /// What has left along each link, unless the links are perfect.
    flows: Option<Box<NeighbourTable<Flow>>>,
    /// The step h, in nats.
    step: f64,
    /// The balance when the step last changed.
    base: ExactSum,
    /// The sensor's own LLR.
    llr: f64,
    /// θ.
    threshold: f64,
}

/// What the phases of `sign` do with a balance. A question is answered as a flood would answer it
/// for all the sensors that this stands for.
pub(in crate::protocol) trait Balances {
    /// The step h, in nats.
    fn step(&self) -> f64;

    /// Changes the step, and leaves the balance as it is.
    fn set_step(&mut self, step: f64);

    /// Forgets all that has flowed, and starts again with this step.
    fn reset(&mut self, step: f64);

    /// Whether any balance is not [small](is_small).
    fn is_any_large(&self) -> bool;

    /// Whether this holds of any sensor's LLR less the threshold.
    fn is_any_own(&self, holds: impl Fn(ExactSum) -> bool) -> bool;
}

impl Balances for Balance {
    fn step(&self) -> f64 {
        self.step
    }

    fn reset(&mut self, step: f64) {
        if let Some(flows) = &mut self.flows {
            for flow in flows.live_shares() {
                *flow = Flow::default();
            }
        }
        self.base = self.own();
        self.outflow = 0;
        self.step = step;
        self.set_cutoff();
    }

    fn set_step(&mut self, step: f64) {
        // Counts of the old step would mean something else from now on, so they turn into nats.
        if let Some(flows) = &mut self.flows {
            for flow in flows.live_shares() {
                flow.earlier.add(self.step * flow.steps as f64);
                flow.steps = 0;
            }
        }
        self.base.add(-self.step * self.outflow as f64);
        self.outflow = 0;
        self.step = step;
        self.set_cutoff();
    }

    fn is_any_large(&self) -> bool {
        !is_small(self.steps(), self.degree.into())
    }

    fn is_any_own(&self, holds: impl Fn(ExactSum) -> bool) -> bool {
        holds(self.own())
    }
}

impl Balance {
    /// The balance before any round, which is the LLR less the threshold.
    pub fn new(setup: &Setup, step: f64) -> Self {
        let flows = NeighbourTable::if_needed(setup, 0);
        Self {
            flows,
            ..Self::on_perfect_links(setup.llr(), setup.threshold(), setup.live_degree(), step)
        }
    }

    /// The same for a sensor whose links cannot die.
    pub fn on_perfect_links(llr: f64, threshold: f64, degree: usize, step: f64) -> Self {
        let mut balance = Self {
            outflow: 0,
            cutoff: 0,
            degree: degree as u32,
            flows: None,
            step,
            base: ExactSum::default(),
            llr,
            threshold,
        };
        balance.reset(step);
        balance
    }

    /// The LLR less the threshold.
    pub fn own(&self) -> ExactSum {
        ExactSum::of([self.llr, -self.threshold])
    }

    /// Works out ⌈base/h⌉ exactly.
    fn set_cutoff(&mut self) {
        let quotient = self.base.value() / self.step;
        if quotient.abs() >= LARGEST_COUNT {
            self.cutoff = LARGEST_COUNT.copysign(quotient) as i64;
            return;
        }
        // A cast rounds toward 0, and is much faster than `f64::round`.
        let nearest = (quotient + 0.5_f64.copysign(quotient)) as i64;
        let excess = quotient - nearest as f64;
        let is_above_nearest = if excess.abs() > QUOTIENT_ERROR * quotient.abs() {
            excess > 0.0
        } else {
            // Rounding could have put the quotient on either side of this whole number, so the
            // exact remainder must tell.
            let mut rest = self.base.clone();
            rest.add(-self.step * nearest as f64);
            rest.is_positive()
        };
        self.cutoff = nearest + i64::from(is_above_nearest);
    }

    /// Whether y > 0, which is the bit to send.
    #[inline]
    pub fn is_positive(&self) -> bool {
        self.outflow < self.cutoff
    }

    /// ⌈y/h⌉.
    pub fn steps(&self) -> i64 {
        self.cutoff - self.outflow
    }

    /// Takes the outcome of data rounds that were played elsewhere, on perfect links.
    pub fn set_steps(&mut self, steps: i64) {
        self.outflow = self.cutoff - steps;
    }

    /// θ + y, whose mean over the sensors is the mean LLR.
    pub fn estimate(&self) -> f64 {
        self.threshold + (self.base.value() - self.step * self.outflow as f64)
    }

    /// Plays a data round, and says whether every neighbour sent the same bit.
    #[inline]
    pub fn exchange(&mut self, inbox: &Inbox) -> bool {
        let own = i64::from(self.is_positive());
        let mut ones = 0;
        match &mut self.flows {
            None => ones = inbox.ones().into(),
            Some(flows) => flows.record(inbox, |bit, flow| {
                ones += bit as i64;
                flow.steps += own - bit as i64;
            }),
        }
        // A positive sensor pays a step for each 0 that it hears. Any other gains one for each 1.
        let outflow = i64::from(self.degree) * own - ones;
        self.outflow += outflow;
        outflow == 0
    }

    /// Takes back what has left along the links that died in this round. Says whether any did.
    #[inline]
    pub fn drop_dead_links(&mut self, inbox: &Inbox) -> bool {
        let Some(flows) = &mut self.flows else { return false };
        let degree_before = self.degree;
        flows.drop_dead(inbox, |dead| {
            self.degree -= 1;
            self.outflow -= dead.share.steps;
            self.base.add_all(&dead.share.earlier);
        });
        let has_lost_links = self.degree < degree_before;
        if has_lost_links {
            self.set_cutoff();
        }
        has_lost_links
    }
}

/// Whether −h·d < y ≤ h·d, given ⌈y⌉ and h·d in one unit. A round moves y toward 0 by at most h·d,
/// so a balance that is small stays small.
pub(super) fn is_small(balance: i64, most_in_a_round: i64) -> bool {
    -most_in_a_round < balance && balance <= most_in_a_round
}

#[cfg(test)]
mod tests {
    use super::{Balance, Balances};
    use crate::protocol::Heard::{Dead, Message};
    use crate::protocol::{Inbox, NetworkSize, Setup};

    /// The balance of a sensor with two links and a step of 1.
    fn balance(llr: f64, threshold: f64) -> Balance {
        let builder = Setup::builder(llr, 2, NetworkSize::new(3, 2, 2)).threshold(threshold);
        Balance::new(&builder.build().unwrap(), 1.0)
    }

    #[test]
    fn a_step_moves_only_where_the_bits_differ() {
        let mut balance = balance(1.5, 0.0);
        assert!(balance.exchange(&Inbox::new(&[Message(1), Message(1)])));
        assert_eq!(balance.estimate(), 1.5);
        assert!(!balance.exchange(&Inbox::new(&[Message(0), Message(0)])));
        assert_eq!(balance.estimate(), -0.5);
        assert!(!balance.exchange(&Inbox::new(&[Message(1), Message(0)])));
        assert_eq!(balance.estimate(), 0.5);
    }

    #[test]
    fn the_sign_is_exact_where_doubles_would_round() {
        // y is 2 + 1e-30, 2 or 2 − 1e-30, and two steps leave.
        for (threshold, stays_positive) in [(-1e-30, true), (0.0, false), (1e-30, false)] {
            let mut balance = balance(2.0, threshold);
            balance.exchange(&Inbox::new(&[Message(0), Message(0)]));
            assert_eq!(balance.is_positive(), stays_positive, "{threshold}");
        }
    }

    #[test]
    fn small_includes_its_upper_end_only() {
        for (llr, is_small) in [(-2.0, false), (-1.9, true), (2.0, true), (2.1, false)] {
            assert_eq!(!balance(llr, 0.0).is_any_large(), is_small, "{llr}");
        }
        assert!(balance(1e200, 0.0).is_any_large());
    }

    #[test]
    fn a_dead_link_gives_back_what_left_along_it_at_every_step() {
        let mut balance = balance(10.0, 0.0);
        let zeros = Inbox::new(&[Message(0), Message(0)]);
        balance.exchange(&zeros);
        balance.set_step(0.25);
        balance.exchange(&zeros);
        assert_eq!(balance.estimate(), 10.0 - 2.0 * 1.25);

        let one_dead = Inbox::new(&[Dead, Message(0)]);
        assert!(balance.drop_dead_links(&one_dead));
        assert_eq!(balance.estimate(), 10.0 - 1.25);
        assert!(!balance.drop_dead_links(&one_dead));
    }
}
