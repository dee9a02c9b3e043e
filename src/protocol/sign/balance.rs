//! A sensor's balance y, kept without any rounding.
//!
//! y = base − h·outflow. Between two changes of the step h only the whole number `outflow` moves,
//! so a round takes integer arithmetic alone.

use crate::exact_sum::ExactSum;
use crate::protocol::neighbours::NeighbourTable;
use crate::protocol::{Inbox, Setup};

/// A step has so few digits that its product with any smaller count is exact.
pub(super) const STEP_DIGITS: i32 = 3;
const LARGEST_COUNT: f64 = (1_u64 << (49 - STEP_DIGITS)) as f64;

/// What has left along one link: before the last change of step, and in steps since.
#[derive(Clone, Default)]
struct Flow {
    earlier: ExactSum,
    steps: i64,
}

#[repr(C)] // What every round touches comes first.
pub(super) struct Balance {
    outflow: i64,
    /// ⌈base/h⌉, so that y is positive exactly when `outflow` is less.
    cutoff: i64,
    degree: u32,
    flows: Option<Box<NeighbourTable<Flow>>>,
    step: f64,
    base: ExactSum,
    llr: f64,
    threshold: f64,
}

impl Balance {
    pub fn new(setup: &Setup, step: f64) -> Self {
        let mut balance = Self {
            outflow: 0,
            cutoff: 0,
            degree: setup.degree() as u32,
            flows: NeighbourTable::if_needed(setup, 0),
            step,
            base: ExactSum::default(),
            llr: setup.llr(),
            threshold: setup.threshold(),
        };
        balance.reset(step);
        balance
    }

    /// The LLR less the threshold.
    pub fn own(&self) -> ExactSum {
        ExactSum::of([self.llr, -self.threshold])
    }

    /// Forgets all that has flowed.
    pub fn reset(&mut self, step: f64) {
        for (_, link) in self.flows.iter_mut().flat_map(|flows| flows.live()) {
            link.share = Flow::default();
        }
        self.base = self.own();
        self.outflow = 0;
        self.step = step;
        self.set_cutoff();
    }

    pub fn set_step(&mut self, step: f64) {
        for (_, link) in self.flows.iter_mut().flat_map(|flows| flows.live()) {
            link.share.earlier.add(self.step * std::mem::take(&mut link.share.steps) as f64);
        }
        self.base.add(-self.step * std::mem::take(&mut self.outflow) as f64);
        self.step = step;
        self.set_cutoff();
    }

    fn set_cutoff(&mut self) {
        let quotient = self.base.value() / self.step;
        let nearest = quotient.round();
        let cutoff = if quotient.abs() >= LARGEST_COUNT {
            LARGEST_COUNT.copysign(quotient)
        } else if (quotient - nearest).abs() > 1e-14 * quotient.abs() {
            quotient.ceil()
        } else {
            // Rounding could have put the quotient on either side of this whole number.
            let mut rest = self.base.clone();
            rest.add(-self.step * nearest);
            nearest + f64::from(rest.is_positive())
        };
        self.cutoff = cutoff as i64;
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.outflow < self.cutoff
    }

    /// Whether −h·d < y ≤ h·d, which stays so once it is.
    pub fn is_small(&self) -> bool {
        let steps = self.cutoff - self.outflow;
        -i64::from(self.degree) < steps && steps <= i64::from(self.degree)
    }

    pub fn step(&self) -> f64 {
        self.step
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
        let outflow = i64::from(self.degree) * own - ones;
        self.outflow += outflow;
        outflow == 0
    }

    /// Takes back what has left along the links that died in this round. Says whether any did.
    #[inline]
    pub fn drop_dead_links(&mut self, inbox: &Inbox) -> bool {
        let Some(flows) = &mut self.flows else { return false };
        let degree = self.degree;
        flows.drop_dead(inbox, |dead| {
            self.degree -= 1;
            self.outflow -= dead.share.steps;
            self.base.add_all(&dead.share.earlier);
        });
        if self.degree < degree {
            self.set_cutoff();
        }
        self.degree < degree
    }
}
