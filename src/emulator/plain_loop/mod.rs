//! The driver for studies: one loop over the same nodes and the same link layer as the actors'.
//!
//! A node is still handed nothing but its own inbox. The loop only saves the cost of the tasks.

mod watchdog;

use std::cell::Cell;
use std::sync::Arc;

pub(crate) use watchdog::{Whereabouts, guarded};

use super::assessment::Assessment;
use super::driver::error_of;
use super::inputs::Inputs;
use super::observer::{self, Course, FinishedRun};
use super::record::{AnyRecord, NodeRecord};
use super::{Deployment, Observations};
use crate::Result;
use crate::link_layer::{
    Breakdown, BroadcastLinks, CleanLinks, Exit, IdealLinks, LinkLayer, Medium, OneBitLinks,
    RoundEnd,
};
use crate::protocol::{Audited, Evidence, Node, Outbox, RoundKind, Visitor};
use crate::topology::Graph;

/// What the loop needs of a sensor.
pub(crate) trait Stepped {
    /// Fills the outbox for the coming round.
    fn send(&mut self, outbox: &mut Outbox);

    /// What the coming round is for.
    fn round_kind(&self) -> RoundKind;

    fn receive(&mut self, end: RoundEnd);

    fn has_stopped(&self) -> bool;
}

/// Sensors and their links, stepped by one thread.
#[derive(Clone)]
pub(crate) struct PlainLoop<'a, S, L> {
    graph: &'a Graph,
    pub sensors: Vec<S>,
    pub links: L,
    /// The sensors that have ended a round, and have yet to begin the next.
    turn: Vec<usize>,
    crashed: Vec<usize>,
    playing: usize,
}

impl<'a, S: Stepped, L: LinkLayer> PlainLoop<'a, S, L> {
    pub fn new(graph: &'a Graph, sensors: Vec<S>, links: L) -> Self {
        let nodes = sensors.len();
        Self {
            graph,
            sensors,
            links,
            turn: (0..nodes).collect(),
            crashed: Vec::new(),
            playing: nodes,
        }
    }

    /// Lets each sensor whose turn it is begin a round, moves time on, and ends the rounds that are
    /// then over. On ideal links that is one round of every sensor.
    ///
    /// `announce` is called before each call of a sensor's own code.
    #[inline]
    pub fn step(&mut self, announce: impl Fn(usize, &S)) -> Result<(), Breakdown> {
        let mut senders = 0;
        for place in 0..self.turn.len() {
            let node = self.turn[place];
            if let Some(exit) = self.exit_of(node) {
                self.retire(node, exit);
                continue;
            }
            let sensor = &mut self.sensors[node];
            announce(node, sensor);
            let mut outbox = Outbox::new(self.graph.degree(node));
            sensor.send(&mut outbox);
            self.links.send(node, outbox, sensor.round_kind());
            self.turn[senders] = node;
            senders += 1;
        }
        self.turn.truncate(senders);
        if self.playing == 0 {
            return Ok(());
        }
        self.links.advance(&mut self.turn, || false)?;
        for &node in &self.turn {
            let sensor = &mut self.sensors[node];
            announce(node, sensor);
            sensor.receive(self.links.receive(node)?);
        }
        Ok(())
    }

    /// Why this sensor begins no further round. One that has its verdict is safe from a later
    /// crash.
    #[inline(always)]
    fn exit_of(&self, node: usize) -> Option<Exit> {
        if self.sensors[node].has_stopped() {
            Some(Exit::Stopped)
        } else if self.links.has_crashed(node) {
            Some(Exit::Crashed)
        } else {
            None
        }
    }

    fn retire(&mut self, node: usize, exit: Exit) {
        if exit == Exit::Crashed {
            self.crashed.push(node);
        }
        self.links.retire(node, exit);
        self.playing -= 1;
    }

    /// Retires the sensors that are in the middle of a round, which will never end.
    fn halt(&mut self) {
        for node in 0..self.sensors.len() {
            if !self.sensors[node].has_stopped() && !self.crashed.contains(&node) {
                self.retire(node, Exit::Stopped);
            }
        }
    }
}

impl<S: Stepped> PlainLoop<'_, S, OneBitLinks<'_>> {
    /// [`step`](Self::step) for as long as no sensor has stopped, when no list of turns is needed.
    /// It says whether one has now.
    #[inline]
    pub fn step_all(&mut self) -> bool {
        // On these links all sensors keep one schedule, so any of them tells the kind of round.
        let kind = self.sensors[0].round_kind();
        let bits = self.sensors.iter_mut().map(|sensor| {
            let mut outbox = Outbox::new(0);
            sensor.send(&mut outbox);
            outbox.to_all().is_some_and(|payload| payload.value == 1)
        });
        self.links.send_all(kind, bits);
        let mut any_stopped = false;
        for (sensor, end) in self.sensors.iter_mut().zip(self.links.receive_all()) {
            sensor.receive(end);
            any_stopped |= sensor.has_stopped();
        }
        any_stopped
    }
}

/// A bare node plays for as long as it is stepped. That is for an observer who ends the trial.
impl<N: Node> Stepped for N {
    #[inline(always)]
    fn send(&mut self, outbox: &mut Outbox) {
        Node::send(self, outbox);
    }

    #[inline(always)]
    fn round_kind(&self) -> RoundKind {
        Node::round_kind(self)
    }

    #[inline(always)]
    fn receive(&mut self, end: RoundEnd) {
        Node::receive(self, &end.inbox);
    }

    #[inline]
    fn has_stopped(&self) -> bool {
        false
    }
}

/// A node that follows the deployment's rules and stops by itself, as an actor does.
struct RecordedNode<'a, P: Audited> {
    protocol: &'a P,
    record: NodeRecord<P::Node>,
}

impl<P: Audited> Stepped for RecordedNode<'_, P> {
    #[inline(always)]
    fn send(&mut self, outbox: &mut Outbox) {
        Node::send(&mut self.record.ruled.node, outbox);
    }

    #[inline(always)]
    fn round_kind(&self) -> RoundKind {
        Node::round_kind(&self.record.ruled.node)
    }

    #[inline(always)]
    fn receive(&mut self, end: RoundEnd) {
        self.record.end_round(self.protocol, end);
    }

    #[inline]
    fn has_stopped(&self) -> bool {
        self.record.ruled.verdict().is_some()
    }
}

/// Plays one detection.
pub(super) fn run(deployment: &Deployment, observations: &Observations) -> Result<Assessment> {
    let inputs = Inputs::new(deployment, observations)?;
    let deployment = deployment.suited_to(observations);
    if !deployment.outlives_faults() {
        return play(&deployment, inputs);
    }
    let mut assessment = play(&deployment, inputs.clone())?;
    deployment.charge_life(&mut assessment, &inputs)?;
    Ok(assessment)
}

/// The same from checked inputs, and with the consumption of this one period alone.
pub(super) fn play(deployment: &Deployment, inputs: Inputs) -> Result<Assessment> {
    guarded(deployment, move |deployment, whereabouts| {
        let mut assessment = None;
        deployment.protocol().visit(LoopRun {
            deployment,
            inputs: &inputs,
            evidence: &inputs.all_evidence(deployment),
            whereabouts,
            first_pass: None,
            observe: &mut |run| assessment = Some(observer::assess(run)),
        })?;
        assessment.expect("a run that ends is observed")
    })
}

/// Plays a detection as if the links, which must be perfect, were clean. It gives `None` unless
/// the sensors stop together, and those of a user's protocol broadcast in every round.
pub(super) fn course(deployment: &Deployment, inputs: Inputs) -> Result<Option<Course>> {
    guarded(deployment, move |deployment, whereabouts| {
        let mut course = None;
        let message_bits = Cell::new(deployment.protocol().message_bits);
        deployment.protocol().visit(LoopRun {
            deployment,
            inputs: &inputs,
            evidence: &inputs.all_evidence(deployment),
            whereabouts,
            first_pass: Some(&message_bits),
            observe: &mut |run| course = Course::of(run, message_bits.get()),
        })?;
        Ok(course)
    })
}

/// One detection, for whichever type its protocol has.
struct LoopRun<'a> {
    deployment: &'a Deployment,
    inputs: &'a Inputs,
    evidence: &'a [Evidence],
    whereabouts: &'a Whereabouts,
    /// If only the decisions are wanted, and no times or counts: room for the size of a broadcast.
    first_pass: Option<&'a Cell<Option<u32>>>,
    /// Gets the run when it is over. It is no type parameter, which would compile the loops twice.
    observe: &'a mut dyn FnMut(&FinishedRun),
}

impl Visitor for LoopRun<'_> {
    type Output = Result<()>;

    /// Chooses the cheapest link layer that is right for the deployment.
    fn visit<P: Audited>(self, protocol: &P) -> Result<()> {
        let deployment = self.deployment;
        let (graph, wiring) = (deployment.topology().graph(), &*deployment.wiring);
        let longest_message = deployment.protocol().longest_message;
        if self.first_pass.is_some() || deployment.has_clean_rounds() {
            // The constant lets the compiler leave out the loop that a protocol never takes.
            if const { matches!(P::MESSAGE_BITS, Some(1)) } {
                let mut network = self.set_up(protocol, OneBitLinks::new(graph, wiring), true);
                let mut any_stopped = network.sensors.iter().any(Stepped::has_stopped);
                while !any_stopped {
                    any_stopped = network.step_all();
                }
                return self.play(network);
            }
            if const { P::ROUNDS_TELL_MESSAGES } {
                let links = CleanLinks::new(graph, wiring, longest_message);
                let network = self.set_up(protocol, links, true);
                return self.play(network);
            }
            let unwanted_bits = Cell::new(None);
            let links =
                BroadcastLinks::new(graph, wiring, self.first_pass.unwrap_or(&unwanted_bits));
            let network = self.set_up(protocol, links, true);
            return self.play(network);
        }
        let site = deployment.site(self.inputs.trial);
        let are_perfect = deployment.has_perfect_links();
        if let Some(plan) = &deployment.mac_plan {
            let medium = Medium::new(site, plan.clone(), longest_message, false);
            let network = self.set_up(protocol, medium, are_perfect);
            return self.play(network);
        }
        let network = self.set_up(protocol, IdealLinks::new(site), are_perfect);
        self.play(network)
    }
}

impl<'a> LoopRun<'a> {
    /// `links_are_perfect` says whether a node can do without a memory of each link.
    fn set_up<'p, P: Audited, L: LinkLayer>(
        &self,
        protocol: &'p P,
        links: L,
        links_are_perfect: bool,
    ) -> PlainLoop<'a, RecordedNode<'p, P>, L> {
        let Self { deployment, inputs, evidence, whereabouts, .. } = *self;
        // A plan of its own spares the threads of a study from fighting over one reference count.
        let plan = Arc::new(deployment.plan().clone());
        let constants = deployment.constants(plan, inputs.trial, links_are_perfect);
        let mut sensors = Vec::with_capacity(evidence.len());
        for (node, own) in evidence.iter().enumerate() {
            whereabouts.note::<P>(node, 1);
            let setup = deployment
                .setup(&constants, node, own.clone())
                .with_reading(inputs.reading(deployment, node));
            sensors.push(RecordedNode { protocol, record: NodeRecord::new(protocol, setup) });
        }
        PlainLoop::new(deployment.topology().graph(), sensors, links)
    }

    /// Plays until every sensor has retired, and lets the observer look. A first pass may be given up
    /// before that.
    fn play<P: Audited>(
        self,
        mut network: PlainLoop<RecordedNode<P>, impl LinkLayer>,
    ) -> Result<()> {
        let Self { deployment, inputs, evidence, whereabouts, observe, .. } = self;
        while network.playing > 0 {
            let stepped = network
                .step(|node, sensor| whereabouts.note::<P>(node, sensor.record.ruled.rounds + 1));
            if stepped == Err(Breakdown::NoBroadcast) {
                return Ok(());
            }
            if let Err(breakdown) = stepped {
                match error_of(breakdown, deployment) {
                    Some(error) => return Err(error),
                    None => network.halt(),
                }
            }
        }

        for &node in &network.crashed {
            network.sensors[node].record.has_crashed = true;
        }
        let traffic = network.links.finish();
        let records: Vec<&AnyRecord> =
            network.sensors.iter().map(|sensor| &sensor.record as &AnyRecord).collect();
        observe(&FinishedRun {
            deployment,
            inputs,
            evidence,
            records: &records,
            traffic: &traffic,
        });
        Ok(())
    }
}
