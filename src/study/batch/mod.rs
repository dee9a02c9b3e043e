//! The batch engine: trials of BQ-CADMM on one graph with clean links, one per 32-bit SIMD lane.
//!
//! The warm-up is equally long for every trial, so a whole vector of trials goes through it
//! together. Those that have not settled by then wait for a lane of the final stage, and a lane is
//! refilled as soon as its trial ends. Control rounds change no state, so they are only counted.

mod kernel;
mod lane;
mod layout;
mod simd;

use fearless_simd::{Level, SimdBase};
use kernel::Lanes;
pub(super) use lane::LaneRules;
use lane::{LaneEnd, LaneTrial};
use layout::LaneLayout;
pub use simd::Simd;

use super::trial::Trial;
use crate::Result;
use crate::emulator::{Sampler, centralized};
use crate::protocol::Hypothesis;

/// The trials to run, and where each goes when it is done. They do not end in order.
pub(super) struct Batch<'a> {
    pub rules: LaneRules<'a>,
    pub sampler: Sampler,
    pub numbers: &'a mut dyn Iterator<Item = u64>,
    /// Plays a trial on the plain loop.
    pub rerun: &'a dyn Fn(u64) -> Result<Trial>,
    pub emit: &'a mut dyn FnMut(u64, Trial),
}

/// The vector of trials that has last been through the warm-up.
struct WarmUp<S: fearless_simd::Simd> {
    lanes: Lanes<S>,
    /// Each node's LLRs for all the lanes together, in the order of the layout.
    llrs: Vec<f64>,
    /// The trials that have yet to get a lane of the final stage, each with its lane here.
    waiting: Vec<(usize, LaneTrial)>,
    /// Whether there are no more trials to draw.
    is_exhausted: bool,
}

impl Batch<'_> {
    pub fn run(mut self, simd: Simd) -> Result<()> {
        let level = simd.level()?;
        let layout = LaneLayout::new(self.rules.deployment.topology().graph());
        // The crate's `dispatch!` would also compile the engine for two sets that are never chosen.
        match level {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx512(simd) => self.run_with(simd, &layout),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx2(simd) => self.run_with(simd, &layout),
            #[cfg(target_arch = "aarch64")]
            Level::Neon(simd) => self.run_with(simd, &layout),
            _ => self.run_with(fearless_simd::Fallback::new(), &layout),
        }
    }

    /// Only code that is inlined into `vectorize` may use the set's instructions.
    fn run_with<S: fearless_simd::Simd>(&mut self, simd: S, layout: &LaneLayout) -> Result<()> {
        simd.vectorize(
            #[inline(always)]
            || self.run_in_lanes(simd, layout),
        )
    }

    /// The final stage. All lanes step together on one clock, each with its own trial.
    #[inline(always)]
    fn run_in_lanes<S: fearless_simd::Simd>(&mut self, simd: S, layout: &LaneLayout) -> Result<()> {
        let width = S::i32s::LEN;
        let mut warm = WarmUp {
            lanes: Lanes::new(simd, layout),
            llrs: vec![0.0; layout.nodes() * width],
            waiting: Vec::new(),
            is_exhausted: false,
        };
        let mut lanes = Lanes::new(simd, layout);
        let mut seats: Vec<Option<LaneTrial>> = (0..width).map(|_| None).collect();
        let mut clock = 0;
        loop {
            // One bit for each lane that has a trial. The others step too, and are ignored.
            let mut occupied = 0;
            for (lane, seat) in seats.iter_mut().enumerate() {
                if seat.is_none()
                    && let Some((warm_lane, trial)) = self.next_warm_trial(&mut warm, layout)?
                {
                    lanes.copy_lane(lane, &warm.lanes, warm_lane);
                    *seat = Some(trial.seated_at(clock));
                }
                occupied |= u64::from(seat.is_some()) << lane;
            }
            let Some(due) = seats.iter().flatten().map(LaneTrial::due).min() else { return Ok(()) };

            // The hot loop. It runs until some lane agrees, or some block ends.
            let mut agreed = 0;
            while agreed == 0 && clock < due {
                agreed = lanes.step::<false>(layout, 1) & occupied;
                clock += 1;
            }

            for (lane, seat) in seats.iter_mut().enumerate() {
                let Some(trial) = seat else { continue };
                let end = if has_lane(agreed, lane) {
                    trial.converge(&self.rules, clock, lanes.bit(lane))
                } else if trial.due() == clock {
                    trial.end_block(&self.rules, || lanes.states(lane))
                } else {
                    continue;
                };
                if !matches!(end, LaneEnd::Continue) {
                    self.report(trial.number, end)?;
                    *seat = None;
                }
            }
        }
    }

    /// Hands on a trial that has left its lane.
    fn report(&mut self, number: u64, end: LaneEnd) -> Result<()> {
        match end {
            LaneEnd::Continue => {}
            LaneEnd::Finished(trial) => (self.emit)(number, trial),
            LaneEnd::Rerun => (self.emit)(number, (self.rerun)(number)?),
        }
        Ok(())
    }

    /// The next trial for the final stage, with its lane in the warm-up. `None` if all are done.
    #[inline(always)]
    fn next_warm_trial<S: fearless_simd::Simd>(
        &mut self,
        warm: &mut WarmUp<S>,
        layout: &LaneLayout,
    ) -> Result<Option<(usize, LaneTrial)>> {
        // A whole vector of trials may settle during the warm-up, and leave none waiting.
        while warm.waiting.is_empty() && !warm.is_exhausted {
            self.warm_up(warm, layout)?;
        }
        Ok(warm.waiting.pop())
    }

    /// Draws a vector of trials, and plays them through the first round at the final ρ.
    #[inline(always)]
    fn warm_up<S: fearless_simd::Simd>(
        &mut self,
        warm: &mut WarmUp<S>,
        layout: &LaneLayout,
    ) -> Result<()> {
        let trials = self.draw(layout, S::i32s::LEN, &mut warm.llrs);
        if trials.is_empty() {
            warm.is_exhausted = true;
            return Ok(());
        }
        let plan = self.rules.deployment.plan();
        let schedule = plan.schedule(false);
        // Every x starts at 0.
        warm.lanes.reset(layout, plan.quantizer().bit(0.0));
        let mut agreed = 0;
        // The height is the number of rungs that ρ has yet to go down.
        for height in (0..=schedule.rungs).rev() {
            let parameters = plan.parameters(Hypothesis::FIRST_MATCH, false, height);
            warm.lanes.set_cutoffs(layout, parameters, &warm.llrs);
            agreed = warm.lanes.step::<true>(layout, schedule.factor as i32);
            if height > 0 {
                for _ in 1..schedule.rounds_per_rung {
                    warm.lanes.step::<false>(layout, 1);
                }
            }
        }
        for (lane, trial) in trials.into_iter().enumerate() {
            if has_lane(agreed, lane) {
                // It never gets a seat, so its clock is still at 0.
                self.report(trial.number, trial.converge(&self.rules, 0, warm.lanes.bit(lane)))?;
            } else {
                warm.waiting.push((lane, trial));
            }
        }
        Ok(())
    }

    /// Draws up to `width` trials into `llrs`.
    #[inline(always)]
    fn draw(&mut self, layout: &LaneLayout, width: usize, llrs: &mut [f64]) -> Vec<LaneTrial> {
        let deployment = self.rules.deployment;
        let plan = deployment.plan();
        let mut values = vec![0.0; layout.nodes()];
        let mut trials = Vec::with_capacity(width);
        for (lane, number) in (0..width).zip(&mut *self.numbers) {
            let truth = self.sampler.draw_llrs(deployment, number, &mut values);
            for (lanes, &node) in llrs.chunks_exact_mut(width).zip(&layout.order) {
                lanes[lane] = values[node as usize];
            }
            let centralized = centralized(plan, plan.band(), |_| values.iter().copied());
            trials.push(LaneTrial::new(&self.rules, number, truth, centralized));
        }
        trials
    }
}

/// Whether a mask has this lane's bit set.
#[inline(always)]
fn has_lane(mask: u64, lane: usize) -> bool {
    mask >> lane & 1 == 1
}
