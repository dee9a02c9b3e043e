//! What a frame does to the radios that hear its sender and are not linked to it.
//!
//! They sense it, lock on it and lose other frames under it, just as neighbours do. No packet is ever
//! for them, but an acknowledgement has no address.

use super::Csma;
use super::node::Activity;
use crate::link_layer::medium::{Exchange, Radios};
use crate::topology::Graph;

impl Csma {
    pub(super) fn begin_overhearing(&mut self, others: &Graph, sender: usize) {
        for &other in others.neighbours(sender) {
            self.receivers[other as usize].frame_begins(sender as u32, self.now);
        }
    }

    /// `activity` is that in which the sender sent the frame.
    pub(super) fn end_overhearing(
        &mut self,
        others: &Graph,
        exchange: &mut Exchange,
        radios: &mut Radios,
        sender: usize,
        activity: Activity,
    ) {
        for other in others.neighbours(sender).iter().map(|&other| other as usize) {
            let has_followed = self.receivers[other].frame_ends(sender as u32, self.now);
            let Activity::Acknowledging { sequence, .. } = activity else { continue };
            if has_followed && self.awaits_ack[other] && self.survives(other) {
                self.hear_ack(exchange, radios, other, sequence, false);
            }
        }
    }
}
