//! One sensor's MAC, between events.

use rand::RngExt;

use super::jobs::{Job, Jobs};
use super::queue::TIMERS;
use crate::emulator::medium::exchange::Exchange;
use crate::network::Frame;
use crate::random::Stream;

const MAX_FRAME_RETRIES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Idle,
    /// Until the end of a back-off and the assessment after it.
    Contending,
    /// From the turnaround before a data frame to that frame's end.
    Sending,
    AwaitingAck,
    /// From the turnaround before an acknowledgement of this link's frame, to its end.
    Acknowledging {
        link: usize,
        round: Option<u64>,
        sequence: u8,
    },
    /// Until the spacing or the turnaround after a frame is over.
    Pausing,
}

pub(super) struct Radio {
    pub state: State,
    /// Tells the timer that is running from those that were cancelled.
    pub timer: u32,
    pub job: Option<Job>,
    /// The payload bits of that job, as last seen.
    pub bits: u64,
    /// The link that its last frame was about.
    pub link: usize,
    pub sequence: u8,
    pub backoffs: u32,
    pub retries: u32,
    /// The frame that is on air, or was last.
    pub frame: Frame,
    pub jobs: Jobs,
    pub random: Stream,
}

impl Radio {
    pub fn new(mut random: Stream) -> Self {
        let sequence = random.random();
        Self {
            state: State::Idle,
            timer: 0,
            job: None,
            bits: 0,
            link: 0,
            sequence,
            backoffs: 0,
            retries: 0,
            frame: Frame::default(),
            jobs: Jobs::default(),
            random,
        }
    }

    pub fn has_wanted_job(&self, exchange: &Exchange) -> bool {
        match self.job {
            Some(Job::Message { .. }) if !exchange.may_drop_messages => true,
            job => job.is_some_and(|job| job.is_wanted(exchange)),
        }
    }

    pub fn cancel_timer(&mut self) {
        self.timer = (self.timer + 1) % TIMERS;
    }

    pub fn count_retry(&mut self) {
        self.retries += 1;
        if self.retries > MAX_FRAME_RETRIES {
            self.fail_job();
        }
    }

    /// The sensor submits it again at once, after anything more urgent.
    pub fn fail_job(&mut self) {
        self.job.take().into_iter().for_each(|job| self.jobs.put_back(job));
    }
}
