//! The trials that each stage plays, on every core.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crossbeam_channel::RecvTimeoutError;

use super::sums::PartSums;
use crate::emulator::{Deployment, Inputs, Observations, Part};
use crate::study::sweep::TICK;
use crate::threads::{cannot_start, cores};
use crate::{Error, Result};

/// A thread claims its trials in about so many lots. Fewer would leave the others idle at the end,
/// and with many more, quick trials would fight over the counter.
const CLAIMS_OF_A_THREAD: u64 = 256;

#[derive(Clone, Debug)]
pub(super) enum Trials {
    Drawn { observations: Observations, count: u64 },
    Rows(Arc<[Observations]>),
}

impl Trials {
    pub fn count(&self) -> u64 {
        match self {
            Self::Drawn { count, .. } => *count,
            Self::Rows(rows) => rows.len() as u64,
        }
    }

    pub fn get(&self, number: u64) -> Cow<'_, Observations> {
        match self {
            Self::Drawn { observations, .. } => Cow::Owned(observations.clone().trial(number)),
            Self::Rows(rows) => Cow::Borrowed(&rows[number as usize]),
        }
    }

    /// Plays them all in each of these parts of the `deployed` network. `report` is told now and then
    /// how many have begun, and can interrupt.
    pub fn play(
        &self,
        deployed: &Deployment,
        parts: &[Part],
        report: &mut dyn FnMut(u64) -> ControlFlow<()>,
    ) -> Result<Vec<PartSums>> {
        if report(0).is_break() {
            return Err(Error::Interrupted);
        }
        if parts.is_empty() {
            return Ok(Vec::new());
        }
        let threads = self.count().min(deployed.settings.threads.unwrap_or_else(cores) as u64);
        let work = Work {
            trials: self,
            deployed,
            parts,
            lot: self.count().div_ceil(threads * CLAIMS_OF_A_THREAD),
            claimed: 0.into(),
            is_dismissed: false.into(),
        };
        std::thread::scope(|scope| {
            let sums = work.share_out(scope, threads, report);
            work.is_dismissed.store(true, Relaxed);
            sums
        })
    }
}

/// What the threads of one stage share.
struct Work<'a> {
    trials: &'a Trials,
    deployed: &'a Deployment,
    parts: &'a [Part],
    /// The trials that a thread claims at a time.
    lot: u64,
    /// How many trials the threads have claimed. It counts on beyond the last.
    claimed: AtomicU64,
    is_dismissed: AtomicBool,
}

impl Work<'_> {
    /// Starts the threads, and adds up their sums.
    fn share_out<'scope>(
        &'scope self,
        scope: &'scope std::thread::Scope<'scope, '_>,
        threads: u64,
        report: &mut dyn FnMut(u64) -> ControlFlow<()>,
    ) -> Result<Vec<PartSums>> {
        let (sender, results) = crossbeam_channel::unbounded();
        for _ in 0..threads {
            let sender = sender.clone();
            std::thread::Builder::new()
                .name("trials".into())
                .spawn_scoped(scope, move || _ = sender.send(self.play_claims()))
                .map_err(cannot_start)?;
        }
        drop(sender);
        let mut totals: Vec<PartSums> = self.parts.iter().map(PartSums::new).collect();
        loop {
            match results.recv_timeout(TICK) {
                Ok(sums) => {
                    for (total, more) in totals.iter_mut().zip(sums?) {
                        total.add(&more);
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(totals),
                Err(RecvTimeoutError::Timeout) => {
                    if report(self.claimed.load(Relaxed).min(self.trials.count())).is_break() {
                        return Err(Error::Interrupted);
                    }
                }
            }
        }
    }

    /// One thread's share.
    fn play_claims(&self) -> Result<Vec<PartSums>> {
        let mut sums: Vec<PartSums> = self.parts.iter().map(PartSums::new).collect();
        let mut two_passes: Vec<_> = self.parts.iter().map(Part::two_pass).collect();
        let count = self.trials.count();
        loop {
            let first = self.claimed.fetch_add(self.lot, Relaxed);
            if first >= count {
                return Ok(sums);
            }
            for number in first..count.min(first.saturating_add(self.lot)) {
                let inputs = Inputs::new(self.deployed, &self.trials.get(number))?;
                for ((part, two_pass), sum) in self.parts.iter().zip(&mut two_passes).zip(&mut sums)
                {
                    if self.is_dismissed.load(Relaxed) {
                        return Err(Error::Interrupted);
                    }
                    let detection = part
                        .play(two_pass.as_mut(), self.deployed, &inputs)
                        .map_err(|error| error.at(format_args!("trial {number}")))?;
                    sum.add_detection(inputs.truth, &detection);
                }
            }
        }
    }
}
