//! The radios on a shared medium: each one's time in each state, its frames, and each link's
//! losses.
//!
//! A MAC says what a radio does. The accounts and the trace that follow from that are kept here.

use std::sync::Arc;
use std::time::Duration;

use crate::link_layer::meter::{OnAir, RadioLog};
use crate::link_layer::transmitter::Transmitter;
use crate::link_layer::{FrameKind, Site, Transmission};
use crate::network::{Frame, Nanos, Wiring};

pub(crate) struct Radios {
    wiring: Arc<Wiring>,
    /// By node.
    accounts: Vec<RadioAccount>,
    /// By link.
    transmitters: Vec<Transmitter>,
    /// By node, if the run is traced.
    traces: Option<Vec<FrameTrace>>,
    /// The number of radios that linger.
    lingering: usize,
    /// Until one has been switched off, no account need be looked up to learn that.
    is_any_off: bool,
    /// If the run is traced, those that have ceased to, and of which the watcher has not been told.
    newly_off: Vec<usize>,
}

#[derive(Clone, Default)]
#[repr(C)] // Whichever kind of frame it sends, its counts lie beside the time.
struct RadioAccount {
    frames: OnAir,
    sending: TimeInState,
    acks: OnAir,
    heard: OnAir,
    slots_in_vain: u64,
    listening: TimeInState,
    /// It includes the other two.
    awake: TimeInState,
    /// Whether its sensor has stopped, and it is still on.
    is_lingering: bool,
    /// When it was switched off until the next detection.
    switched_off: Option<Nanos>,
}

#[derive(Clone, Default)]
struct FrameTrace {
    on_air: Option<Transmission>,
    ended: Vec<Transmission>,
}

impl Radios {
    pub fn new(site: &Site, is_traced: bool) -> Self {
        let nodes = site.graph().nodes();
        let transmitters = site.graph().directed_pairs().enumerate().map(|(link, (from, to))| {
            Transmitter::new(site, site.wiring.model(link), from as usize, to as usize)
        });
        Self {
            wiring: site.wiring.clone(),
            accounts: vec![RadioAccount::default(); nodes],
            transmitters: transmitters.collect(),
            traces: if is_traced { Some(vec![FrameTrace::default(); nodes]) } else { None },
            lingering: 0,
            is_any_off: false,
            newly_off: Vec::new(),
        }
    }

    /// A radio is awake for `length` from `start`.
    #[inline]
    pub fn wake(&mut self, node: usize, start: Nanos, length: Nanos) {
        self.accounts[node].awake.add(start, length);
    }

    /// A radio that is awake listens for `length` from `start`.
    #[inline]
    pub fn listen(&mut self, node: usize, start: Nanos, length: Nanos) {
        self.accounts[node].listening.add(start, length);
    }

    /// Counts a slot in which a radio listened for this frame, where a slot has a cost of its own.
    #[inline]
    pub fn count_listening_slot(&mut self, node: usize, frame: Frame, is_heard: bool) {
        let account = &mut self.accounts[node];
        account.heard.add(OnAir::frames(is_heard.into(), frame));
        account.slots_in_vain += u64::from(!is_heard);
    }

    /// A radio that is awake puts a frame on air at `start`.
    pub fn begin_frame(&mut self, node: usize, kind: FrameKind, start: Nanos, frame: Frame) {
        let account = &mut self.accounts[node];
        match kind {
            FrameKind::Ack => account.acks.add(OnAir::frames(1, frame)),
            FrameKind::Data | FrameKind::Request | FrameKind::Done => {
                account.frames.add(OnAir::frames(1, frame))
            }
        }
        account.sending.add(start, frame.time);
        if let Some(traces) = &mut self.traces {
            traces[node].on_air = Some(Transmission {
                kind,
                to: None,
                start: Duration::from_nanos(start),
                end: Duration::from_nanos(start + frame.time),
                bits: frame.bits,
                collided: false,
                is_overhead: false,
            });
        }
    }

    /// That frame belongs to no message.
    pub fn mark_overhead(&mut self, node: usize) {
        if let Some(traces) = &mut self.traces
            && let Some(frame) = &mut traces[node].on_air
        {
            frame.is_overhead = true;
        }
    }

    /// That frame is over. It was for the node `to`, or else for all, and it `collided` if that
    /// node missed it because of other frames.
    pub fn end_frame(&mut self, node: usize, to: Option<usize>, collided: bool) {
        if let Some(traces) = &mut self.traces
            && let Some(frame) = traces[node].on_air.take()
        {
            traces[node].ended.push(Transmission { to, collided, ..frame });
        }
    }

    /// Draws whether this link loses one frame of its owner's.
    #[inline]
    pub fn loses_frame(&mut self, link: usize) -> bool {
        let model = self.wiring.model(link);
        model.loss > 0.0 && self.transmitters[link].loses_frame(model)
    }

    pub fn begin_lingering(&mut self, node: usize) {
        self.accounts[node].is_lingering = true;
        self.lingering += 1;
    }

    /// Whether its sensor has stopped, and it has yet to be switched off.
    #[inline]
    pub fn is_lingering(&self, node: usize) -> bool {
        self.lingering > 0 && self.accounts[node].is_lingering
    }

    pub fn any_lingers(&self) -> bool {
        self.lingering > 0
    }

    /// A radio that lingers sleeps from `time` until the next detection.
    pub fn switch_off(&mut self, node: usize, time: Nanos) {
        self.accounts[node].switched_off = Some(time);
        self.is_any_off = true;
        self.end_lingering(node);
    }

    /// When that was, if it has been.
    #[inline]
    pub fn switched_off(&self, node: usize) -> Option<Nanos> {
        if self.is_any_off { self.accounts[node].switched_off } else { None }
    }

    /// The run is over. A radio that still lingers was on until its end.
    pub(super) fn end_all_lingering(&mut self) {
        for node in 0..self.accounts.len() {
            if self.is_lingering(node) {
                self.end_lingering(node);
            }
        }
    }

    fn end_lingering(&mut self, node: usize) {
        self.accounts[node].is_lingering = false;
        self.lingering -= 1;
        if self.traces.is_some() {
            self.newly_off.push(node);
        }
    }

    pub(super) fn take_switched_off(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.newly_off)
    }

    pub(super) fn take_transmissions(&mut self, node: usize) -> Vec<Transmission> {
        match &mut self.traces {
            Some(traces) => std::mem::take(&mut traces[node].ended),
            None => Vec::new(),
        }
    }

    pub(super) fn last_frame_end(&self, node: usize) -> Nanos {
        self.accounts[node].sending.last_end()
    }

    /// A radio was on from the start until `switched_off`, and listened whenever it did not send.
    pub(super) fn listen_throughout(&mut self, node: usize, switched_off: Nanos, end: Nanos) {
        let sending = self.accounts[node].sending.until(end);
        self.wake(node, 0, switched_off);
        self.listen(node, 0, switched_off - sending);
    }

    /// What a radio did from the start of the run until its `end`.
    pub fn log(&self, node: usize, end: Nanos) -> RadioLog {
        let account = &self.accounts[node];
        let sending = account.sending.until(end);
        let listening = account.listening.until(end);
        let awake = account.awake.until(end);
        RadioLog {
            frames: account.frames,
            acks: account.acks,
            heard: account.heard,
            slots_in_vain: account.slots_in_vain,
            sending,
            listening,
            idle: awake - sending - listening,
            asleep: end - awake,
        }
    }
}

/// A sum of intervals, of which the last may reach beyond the end of the run.
#[derive(Clone, Copy, Default)]
struct TimeInState {
    /// The length of all but the last.
    earlier: Nanos,
    last_start: Nanos,
    last_length: Nanos,
}

impl TimeInState {
    fn add(&mut self, start: Nanos, length: Nanos) {
        self.earlier += self.last_length;
        self.last_start = start;
        self.last_length = length;
    }

    fn until(self, end: Nanos) -> Nanos {
        self.earlier + self.last_length.min(end.saturating_sub(self.last_start))
    }

    fn last_end(self) -> Nanos {
        self.last_start + self.last_length
    }
}

#[cfg(test)]
mod tests {
    use super::Radios;
    use crate::link_layer::{FrameKind, site};
    use crate::network::{Frame, Network};

    #[test]
    fn a_slot_that_outlasts_the_run_counts_only_until_its_end() {
        let mut radios = Radios::new(&site("path:2", &Network::default()), false);
        // It sends for 60 in the slot 0..100, and listens from 220 in the slot 200..300.
        radios.wake(0, 0, 100);
        radios.begin_frame(0, FrameKind::Data, 20, Frame { bits: 8, time: 60 });
        radios.wake(0, 200, 100);
        radios.listen(0, 220, 60);
        let log = radios.log(0, 250);
        assert_eq!((log.sending, log.listening), (60, 30));
        assert_eq!((log.idle, log.asleep), (40 + 20, 100));
    }
}
