//! Where the sensors' tasks meet the medium.

use std::sync::Arc;

use super::shared::{Medium, State, Trouble};
use super::station::Life;
use crate::emulator::context::{Event, RunContext};
use crate::emulator::port::Port;
use crate::emulator::record::{Detail, Meter};
use crate::emulator::watch::Step;
use crate::network::Nanos;
use crate::protocol::{Audited, AuditedNode, Heard, Inbox, Outbox, Player, Verdict};

pub(in crate::emulator) struct MediumPort {
    node: usize,
    medium: Arc<Medium>,
    outbox: Outbox,
    heard: Vec<Heard>,
    crash_round: u64,
    now: Nanos,
    /// Whether the medium has its round, and has not given it back.
    is_waiting: bool,
    detail: Detail,
}

impl Port for MediumPort {
    fn new(context: &RunContext, node: usize) -> Self {
        Self {
            node,
            medium: context.medium.clone().expect("this port is for a shared medium"),
            outbox: Outbox::new(context.deployment.topology().graph().degree(node)),
            heard: Vec::new(),
            crash_round: context.deployment.wiring.faults.crash_round(node),
            now: 0,
            is_waiting: false,
            detail: Detail::default(),
        }
    }

    fn crashes_in(&self, round: u64) -> bool {
        round >= self.crash_round
    }

    fn send<N: AuditedNode>(&mut self, context: &RunContext, player: &mut Player<N>) -> u32 {
        self.outbox.clear();
        player.node.send(&mut self.outbox);
        let longest = context.deployment.protocol().longest_message;
        assert!(
            self.outbox.longest_message() <= longest,
            "a message is longer than the {longest} bits of longest_message"
        );
        self.is_waiting = true;
        let mut medium = self.medium.lock();
        medium.begin_round(self.node, &self.outbox, player.node.round_kind());
        play_on(context, &mut medium);
        1
    }

    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        player: &mut Player<P::Node>,
    ) {
        let step = context
            .reports_steps
            .then(|| context.step(self.node, self.now, player, Some(&self.outbox)));
        let ending = self.medium.lock().end_round(self.node, &mut self.heard);
        if let Some(durations) = context.durations.as_ref().filter(|_| !self.outbox.is_idle()) {
            durations.record(ending.time - self.now);
        }
        self.now = ending.time;
        self.is_waiting = false;
        self.detail.note_faults(ending.was_struck, player);
        player.receive(protocol, &Inbox::new(&self.heard));
        if let Some(step) = step {
            self.medium.lock().add_step(player.rounds, step.ended(self.now, player));
        }
    }

    fn now(&self) -> Nanos {
        self.now
    }

    /// The counts stay with the medium, since a radio goes on after its sensor has stopped.
    fn finish(
        &mut self,
        context: &RunContext,
        player: &Player<dyn AuditedNode>,
        verdict: Verdict,
    ) -> Meter {
        let mut medium = self.medium.lock();
        if context.reports_steps && (player.verdict().is_none() || player.rounds == 0) {
            let step =
                context.step(self.node, self.now, player, self.is_waiting.then_some(&self.outbox));
            medium.add_step(player.rounds + 1, Step { verdict: Some(verdict), ..step });
        }
        medium.retire(
            self.node,
            if verdict == Verdict::CRASHED { Life::Crashed } else { Life::Stopped },
        );
        play_on(context, &mut medium);
        Meter { detail: Some(Box::new(std::mem::take(&mut self.detail))), ..Meter::default() }
    }
}

/// Lets the medium run if every sensor waits, and passes on what came of it.
fn play_on(context: &RunContext, medium: &mut State) {
    match medium.advance(|| context.channels.is_halted()) {
        Ok(()) => {}
        Err(Trouble::Collapse) => context.channels.halt(),
        Err(Trouble::Silence { listener, sender, round }) => {
            context.fail(context.listened_in_vain(listener, sender, round))
        }
    }
    medium.take_steps().for_each(|(round, step)| context.report(Event::Step(round, step)));
    medium.wake(|node, round| context.channels.signal(node, round));
}
