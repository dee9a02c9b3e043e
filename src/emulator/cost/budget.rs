//! Where a battery's energy goes.

use serde::Serialize;

/// The shares of one sensor's battery over its whole life. They add up to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Budget {
    /// What it draws from the start of a detection until the last radio sleeps, apart from upkeep.
    pub detections: f64,
    /// Staying in step under TSCH, in all the slots that its detections do not use.
    pub upkeep: f64,
    /// Sleeping between detections.
    pub sleep: f64,
    /// What the battery loses by itself.
    pub self_discharge: f64,
}

impl Budget {
    /// Each share with its name in a sentence, always in this order.
    pub fn shares(&self) -> [(&'static str, f64); 4] {
        let Self { detections, upkeep, sleep, self_discharge } = *self;
        [
            ("detections", detections),
            ("upkeep", upkeep),
            ("sleep", sleep),
            ("self-discharge", self_discharge),
        ]
    }

    /// The largest of those.
    pub fn largest(&self) -> (&'static str, f64) {
        let by_size = |(_, a): &(_, f64), (_, b): &(_, f64)| a.total_cmp(b);
        self.shares().into_iter().max_by(by_size).expect("there are four")
    }
}
