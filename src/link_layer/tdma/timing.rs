//! When a radio is on within a slot. Only this differs between plain TDMA and TSCH.

use crate::link_layer::FrameKind;
use crate::link_layer::medium::Radios;
use crate::network::{Frame, Nanos, TURNAROUND, TschTiming};

#[derive(Clone, Copy, Debug)]
pub(super) enum SlotTiming {
    /// Clocks are perfect. A radio is awake for the whole of a slot that is this long, and the frame
    /// follows a turnaround.
    Plain { slot: Nanos },
    /// Clocks drift, so a listener allows a guard time. A radio is off for the rest of the slot.
    Tsch(TschTiming),
}

impl SlotTiming {
    /// How far into its slot a frame starts.
    #[inline]
    pub fn frame_start(self) -> Nanos {
        match self {
            Self::Plain { .. } => TURNAROUND,
            Self::Tsch(_) => TschTiming::FRAME_START,
        }
    }

    /// Books a radio that sends in the slot which begins at `start`.
    #[inline]
    pub fn send(self, radios: &mut Radios, node: usize, start: Nanos, frame: Frame) {
        match self {
            Self::Plain { slot } => radios.wake(node, start, slot),
            Self::Tsch(timing) => {
                let wakes = start + timing.sender_wakes();
                let start_up = TschTiming::FRAME_START - timing.sender_wakes();
                radios.wake(node, wakes, start_up + frame.time);
                radios.listen(node, wakes, start_up);
            }
        }
        radios.begin_frame(node, FrameKind::Data, start + self.frame_start(), frame);
    }

    /// Books a radio that listens for this frame in such a slot, which may or may not reach it.
    #[inline]
    pub fn listen(
        self,
        radios: &mut Radios,
        node: usize,
        start: Nanos,
        frame: Frame,
        is_heard: bool,
    ) {
        match self {
            Self::Plain { slot } => {
                radios.wake(node, start, slot);
                radios.listen(node, start + TURNAROUND, frame.time);
            }
            Self::Tsch(timing) => {
                let frame_end = TschTiming::FRAME_START + frame.time;
                let sleeps = if is_heard { frame_end } else { TschTiming::GUARD_END };
                let wakes = timing.listener_wakes();
                radios.wake(node, start + wakes, sleeps - wakes);
                radios.listen(node, start + wakes, sleeps - wakes);
                radios.count_listening_slot(node, frame, is_heard);
            }
        }
    }
}
