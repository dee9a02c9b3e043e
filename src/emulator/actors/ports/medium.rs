//! The port for a shared medium. The tasks take turns at it, and the last to send moves it on.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::step_log::StepLog;
use super::{Port, exit_of, owes_last_step, shown_bit};
use crate::emulator::Step;
use crate::emulator::actors::context::{ActorReport, RunContext};
use crate::emulator::record::{AnyRecord, NodeRecord};
use crate::link_layer::{Breakdown, LinkLayer, Medium, Meter, RoundEnd, Traffic};
use crate::network::Nanos;
use crate::protocol::{Audited, AuditedNode, Body, Heard, Inbox, Outbox, RoundKind};

/// The medium of one run. No node's code is ever called under its lock.
pub(in crate::emulator::actors) struct SharedMedium(Mutex<LockedMedium>);

struct LockedMedium {
    medium: Medium,
    /// The nodes to wake. It is kept for the sake of its memory.
    released: Vec<usize>,
    /// By node, and empty unless a watcher wants steps.
    logs: Vec<StepLog>,
}

impl SharedMedium {
    /// `logged_nodes` is the number of nodes if a watcher wants steps, and otherwise 0.
    pub fn new(medium: Medium, logged_nodes: usize) -> Self {
        let logs = (0..logged_nodes).map(|_| StepLog::default()).collect();
        Self(Mutex::new(LockedMedium { medium, released: Vec::new(), logs }))
    }

    /// After a panic the run is halted, and the others only need the lock to leave.
    fn lock(&self) -> MutexGuard<'_, LockedMedium> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The counts, once every task has ended.
    pub fn finish(&self) -> Traffic {
        self.lock().medium.finish()
    }
}

impl LockedMedium {
    fn send(&mut self, context: &RunContext, node: usize, outbox: Outbox, kind: RoundKind) {
        let sent_before = self.medium.messages_sent(node);
        self.medium.send(node, outbox, kind);
        if context.reports_steps {
            let messages = self.medium.messages_sent(node) - sent_before;
            self.logs[node].begin_round(self.medium.round(node), messages as usize);
        }
        self.play_on(context);
    }

    /// Lets the medium run if every sensor waits, and wakes those whose round is over.
    fn play_on(&mut self, context: &RunContext) {
        let advanced = self.medium.advance(&mut self.released, || context.channels.is_halted());
        if let Err(breakdown) = advanced {
            context.break_down(breakdown);
        }
        if context.reports_steps {
            for node in self.medium.take_switched_off() {
                self.logs[node].add_last_frames(self.medium.take_transmissions(node));
                self.report_complete_steps(context, node);
            }
            for traced in self.medium.take_messages() {
                self.logs[traced.sender].add_message(traced.round, traced.message);
                self.report_complete_steps(context, traced.sender);
            }
        }
        for &node in &self.released {
            context.channels.signal(node, self.medium.round(node));
        }
    }

    fn add_step(&mut self, context: &RunContext, round: u64, mut step: Step) {
        let node = step.node;
        step.dead_links = self.medium.dead_links(node, round);
        step.transmissions = self.medium.take_transmissions(node);
        self.logs[node].add_step(round, step);
        self.report_complete_steps(context, node);
    }

    fn report_complete_steps(&mut self, context: &RunContext, node: usize) {
        while let Some((round, step)) = self.logs[node].pop_complete(self.medium.may_linger(node)) {
            context.report(ActorReport::Step { round, step });
        }
    }
}

pub(in crate::emulator::actors) struct MediumPort {
    node: usize,
    shared: Arc<SharedMedium>,
    /// A copy of the inbox, which the node reads when the lock has been let go.
    heard: Vec<Heard>,
    heard_bodies: Vec<Option<Body>>,
    now: Nanos,
    has_crashed: bool,
    /// What it has sent, until its round is over.
    under_way: Option<SentRound>,
}

#[derive(Clone, Copy)]
struct SentRound {
    is_idle: bool,
    shown_bit: bool,
}

impl Port for MediumPort {
    fn new(context: &RunContext, node: usize) -> Self {
        let shared = context.medium.clone().expect("this port is for a shared medium");
        let has_crashed = shared.lock().medium.has_crashed(node);
        Self {
            node,
            shared,
            heard: Vec::new(),
            heard_bodies: Vec::new(),
            now: 0,
            has_crashed,
            under_way: None,
        }
    }

    fn has_crashed(&self) -> bool {
        self.has_crashed
    }

    /// One signal comes back, when the whole round is over.
    fn send<N: AuditedNode>(&mut self, context: &RunContext, record: &mut NodeRecord<N>) -> u32 {
        let node = &mut record.ruled.node;
        let mut outbox = Outbox::new(context.deployment.topology().graph().degree(self.node));
        node.send(&mut outbox);
        let kind = node.round_kind();
        let shown_bit = context.reports_steps && shown_bit(&outbox, node);
        self.under_way = Some(SentRound { is_idle: outbox.is_idle(), shown_bit });
        self.shared.lock().send(context, self.node, outbox, kind);
        1
    }

    fn receive<P: Audited>(
        &mut self,
        context: &RunContext,
        protocol: &P,
        record: &mut NodeRecord<P::Node>,
    ) -> Result<(), Breakdown> {
        let sent = self.under_way.take().expect("an actor sends before it receives");
        let mut step = None;
        if context.reports_steps {
            step =
                Some(context.begin_step(self.node, self.now, &record.ruled, Some(sent.shown_bit)));
        }
        let mut locked = self.shared.lock();
        let RoundEnd { inbox, time, link_died } = locked.medium.receive(self.node)?;
        self.heard.clear();
        self.heard.extend_from_slice(inbox.links());
        inbox.bodies().clone_into(&mut self.heard_bodies);
        self.has_crashed = locked.medium.has_crashed(self.node);
        drop(locked);

        if !sent.is_idle {
            context.note_round_length(time - self.now);
        }
        self.now = time;
        record.end_round(
            protocol,
            RoundEnd { inbox: Inbox::with_bytes(&self.heard, &self.heard_bodies), time, link_died },
        );
        if let Some(step) = step {
            let step = step.ended(time, &record.ruled);
            self.shared.lock().add_step(context, record.ruled.rounds, step);
        }
        Ok(())
    }

    fn now(&self) -> Nanos {
        self.now
    }

    fn finish(&mut self, context: &RunContext, record: &AnyRecord) -> Option<Meter> {
        if owes_last_step(context, record) {
            let sent = self.under_way.map(|sent| sent.shown_bit);
            let mut step = context.begin_step(self.node, self.now, &record.ruled, sent);
            step.verdict = Some(record.verdict());
            self.shared.lock().add_step(context, record.ruled.rounds + 1, step);
        }
        let mut locked = self.shared.lock();
        locked.medium.retire(self.node, exit_of(record));
        locked.play_on(context);
        if context.reports_steps {
            locked.report_complete_steps(context, self.node);
        }
        // The counts stay with the medium until the end of the run.
        None
    }
}
