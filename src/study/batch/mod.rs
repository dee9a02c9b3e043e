//! The batch engine: trials of BQ-CADMM on one graph with clean links, one per 32-bit SIMD lane.
//!
//! The warm-up is equally long for every trial, so a whole vector of trials goes through it
//! together. Those that have not settled by then wait for a lane of the final stage, and a lane is
//! refilled as soon as its trial ends. Control rounds change no state, so they are only counted.

mod kernel;
mod lane;
mod shape;
pub(super) mod wide;

use fearless_simd::{Level, SimdBase, dispatch};
use kernel::Lanes;
use lane::{LaneTrial, Stop};
use shape::Shape;

use super::trial::Trial;
use crate::emulator::{Deployment, Sampler, centralized};
use crate::protocol::{Hypothesis, StopRule};
use crate::{Error, Result};

/// Larger graphs go the wide way, because a vector per node would take too much memory.
const MOST_NODES: usize = 200_000;

/// A set of vector instructions. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// Sixteen lanes, on recent x86 processors.
    Avx512,
    /// Eight lanes, on x86.
    Avx2,
    /// Four lanes, on 64-bit Arm.
    Neon,
    /// Four lanes in plain Rust, on anything.
    Portable,
}

impl Simd {
    /// The sets that this processor has, the fastest first.
    pub fn available() -> Vec<Self> {
        [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable]
            .into_iter()
            .filter(|simd| simd.level().is_ok())
            .collect()
    }

    pub(crate) fn best() -> Self {
        Self::available()[0]
    }

    fn level(self) -> Result<Level> {
        let level = match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(Level::Neon),
            Self::Portable => Some(Level::fallback()),
            _ => None,
        };
        level.ok_or_else(|| {
            Error::invalid(format!("this processor has no {self:?}"), "choose from Simd::available")
        })
    }
}

/// The trials to run, and where each goes when it is done. They do not end in order.
pub(super) struct Batch<'a> {
    pub deployment: &'a Deployment,
    pub sampler: &'a Sampler,
    pub observed: bool,
    pub numbers: &'a mut dyn Iterator<Item = u64>,
    pub emit: &'a mut dyn FnMut(u64, Trial),
}

impl Batch<'_> {
    pub fn run(mut self, simd: Simd) -> Result<()> {
        let level = simd.level()?;
        let plan = self.deployment.plan();
        let fits = plan.hypotheses() == 2
            && plan.rules().stop == StopRule::Certified
            && plan.size().nodes <= MOST_NODES;
        match Stop::new(self.deployment, self.observed).filter(|_| fits) {
            Some(stop) => {
                let shape = Shape::new(self.deployment.topology().graph());
                dispatch!(level, simd => self.run_in_lanes(simd, &shape, &stop));
            }
            None => {
                while let Some(number) = self.numbers.next() {
                    self.run_wide(number);
                }
            }
        }
        Ok(())
    }

    fn run_wide(&mut self, number: u64) {
        let mut readings = vec![0.0; self.deployment.topology().nodes()];
        let truth = self.sampler.draw(self.deployment, number, &mut readings);
        (self.emit)(
            number,
            wide::run(
                self.deployment,
                self.deployment.detector().evidence_of(&readings),
                truth,
                self.observed,
            ),
        );
    }

    /// Reports a trial that has left its lane, or runs it again the wide way if it has no result.
    fn finish(&mut self, trial_state: &LaneTrial, result: Option<Trial>) {
        match result {
            Some(trial) => (self.emit)(trial_state.number, trial),
            None => self.run_wide(trial_state.number),
        }
    }

    #[inline(always)]
    fn run_in_lanes<S: fearless_simd::Simd>(&mut self, simd: S, shape: &Shape, stop: &Stop) {
        let width = S::i32s::LEN;
        let mut warm = Lanes::new(simd, shape);
        let mut lanes = Lanes::new(simd, shape);
        let mut llrs = vec![0.0; shape.nodes() * width];
        // Trials that have warmed up, each with its lane in `warm`.
        let mut waiting: Vec<(usize, LaneTrial)> = Vec::new();
        let mut seats: Vec<Option<LaneTrial>> = (0..width).map(|_| None).collect();
        let mut clock = 0;
        let mut more = true;
        loop {
            for (lane, seat) in seats.iter_mut().enumerate().filter(|(_, seat)| seat.is_none()) {
                while waiting.is_empty() && more {
                    more = self.warm_up(&mut warm, shape, stop, &mut llrs, &mut waiting);
                }
                if let Some((from, trial_state)) = waiting.pop() {
                    lanes.copy_lane(lane, &warm, from);
                    *seat = Some(trial_state.seated_at(clock));
                }
            }
            let Some(due) = seats.iter().flatten().map(LaneTrial::due).min() else { return };
            let occupied =
                seats.iter().rev().fold(0, |mask, seat| mask << 1 | u64::from(seat.is_some()));
            let mut agreed = 0;
            while agreed == 0 && clock < due {
                agreed = lanes.step::<false>(shape, 1) & occupied;
                clock += 1;
            }
            for (lane, seat) in seats.iter_mut().enumerate() {
                let Some(trial_state) = seat else { continue };
                let ending = match agreed >> lane & 1 {
                    1 => Some(trial_state.converged(stop, clock, lanes.bit(lane))),
                    _ if trial_state.due() == clock => {
                        trial_state.end_block(stop, || lanes.states(lane))
                    }
                    _ => None,
                };
                if let Some(result) = ending {
                    self.finish(trial_state, result);
                    *seat = None;
                }
            }
        }
    }

    /// Draws a vector of trials and plays them through the first round at the final ρ. Returns
    /// false if there were no more.
    #[inline(always)]
    fn warm_up<S: fearless_simd::Simd>(
        &mut self,
        warm: &mut Lanes<S>,
        shape: &Shape,
        stop: &Stop,
        llrs: &mut [f64],
        waiting: &mut Vec<(usize, LaneTrial)>,
    ) -> bool {
        let group = self.draw(shape, stop, S::i32s::LEN, llrs);
        if group.is_empty() {
            return false;
        }
        let plan = self.deployment.plan();
        let schedule = plan.schedule(false);
        let quantizer = plan.quantizer();
        warm.reset(shape, quantizer.bit(0.0));
        let mut agreed = 0;
        for height in (0..=schedule.rungs).rev() {
            warm.set_cutoffs(
                shape,
                plan.parameters([Hypothesis::H1, Hypothesis::H2], false, height),
                llrs,
            );
            agreed = warm.step::<true>(shape, schedule.factor as i32);
            for _ in 1..if height > 0 { schedule.rounds_per_rung } else { 0 } {
                warm.step::<false>(shape, 1);
            }
        }
        for (lane, trial_state) in group.into_iter().enumerate() {
            if agreed >> lane & 1 == 1 {
                self.finish(&trial_state, trial_state.converged(stop, 0, warm.bit(lane)));
            } else {
                waiting.push((lane, trial_state));
            }
        }
        true
    }

    /// Draws up to `width` trials into `llrs`, which holds each node's for all the lanes together.
    #[inline(always)]
    fn draw(
        &mut self,
        shape: &Shape,
        stop: &Stop,
        width: usize,
        llrs: &mut [f64],
    ) -> Vec<LaneTrial> {
        let deployment = self.deployment;
        let plan = self.deployment.plan();
        let mut values = vec![0.0; shape.nodes()];
        let mut group = Vec::with_capacity(width);
        for (lane, number) in (0..width).zip(&mut *self.numbers) {
            let truth = self.sampler.draw(deployment, number, &mut values);
            deployment.detector().to_llrs(&mut values);
            for (lanes, &node) in llrs.chunks_exact_mut(width).zip(&shape.order) {
                lanes[lane] = values[node as usize];
            }
            group.push(LaneTrial::new(
                stop,
                number,
                truth,
                centralized(plan, plan.band(), |_| values.iter().copied()),
            ));
        }
        group
    }
}
