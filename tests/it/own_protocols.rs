//! Protocols written outside the crate, good and bad.

use std::time::Duration;

use onebit::emulator::{Builder, Observations};
use onebit::network::Network;
use onebit::protocol::{Heard, Inbox, Node, Outbox, Protocol, Setup, Verdict};
use onebit::study::{Point, Sweep};

use crate::support::{on, run, summary};

/// A protocol whose LLR is its script's argument, and which stops after four rounds on its own bit.
#[derive(Clone, Copy)]
struct Scripted {
    send: fn(f64, u64, &mut Outbox),
    claims_exactness: bool,
}

struct Actor {
    script: Scripted,
    llr: f64,
    round: u64,
    /// The first round in which it was told of a dead link.
    told: Option<u64>,
}

impl Protocol for Scripted {
    type Node = Actor;

    fn name(&self) -> &str {
        "<scripted>"
    }

    fn node(&self, setup: &Setup) -> Actor {
        Actor { script: *self, llr: setup.llr(), round: 1, told: None }
    }

    fn is_exact(&self) -> bool {
        self.claims_exactness
    }
}

impl Node for Actor {
    fn send(&mut self, outbox: &mut Outbox) {
        (self.script.send)(self.llr, self.round, outbox);
    }

    fn receive(&mut self, inbox: &Inbox) {
        self.told = self.told.or(inbox.links().contains(&Heard::Dead).then_some(self.round));
        self.round += 1;
    }

    fn bit(&self) -> bool {
        self.llr > 0.0
    }

    fn verdict(&self) -> Option<Verdict> {
        (self.round > 4).then(|| Verdict::of_bit(self.bit()))
    }

    fn estimate(&self) -> Option<f64> {
        self.told.map(|round| round as f64)
    }
}

fn pair(send: fn(f64, u64, &mut Outbox)) -> Builder {
    on("path:2").protocol(Scripted { send, claims_exactness: false })
}

/// In round 3 the positive sensor sends 12 bits, and the other listens.
fn once(llr: f64, round: u64, outbox: &mut Outbox) {
    match (round, llr > 0.0) {
        (3, true) => outbox.send(0, 4095, 12),
        (3, false) => outbox.listen(0),
        _ => {}
    }
}

#[test]
fn a_link_without_a_message_costs_nothing() {
    let run = run(pair(once), &[1.0, -1.0]);
    assert_eq!((run.rounds.total, run.messages.total, run.messages.delivered), (4, 1, 1));
    assert_eq!((run.cost.unicast.payload_bits, run.time), (12, Duration::from_millis(1)));
    assert!(!run.certified && run.guarantee.contains("<scripted> makes no claim"));
}

#[test]
fn a_message_that_nobody_listens_to_is_lost() {
    let run = run(pair(|_, _, outbox| outbox.broadcast(1, 1)), &[1.0, 1.0]);
    assert_eq!((run.messages.total, run.messages.lost, run.cost.unicast.acks), (8, 8, 0));
}

#[test]
fn a_node_learns_of_a_dead_link_only_when_it_uses_it() {
    let run = run(pair(once).network(Network::default().cut("0", "1", 1)), &[1.0, -1.0]);
    assert_eq!([run.nodes[0].variables.x, run.nodes[1].variables.x], [Some(3.0); 2]);
    // Ten time-outs of 2 ms.
    assert_eq!(run.time, Duration::from_millis(20));
}

#[test]
fn listening_where_nothing_is_sent_names_both_ends() {
    let deployment = pair(once).build().unwrap();
    let error = deployment.run(&Observations::llrs([-1.0, -1.0])).unwrap_err().to_string();
    assert!(["round 3", "`0`", "`1`", "help"].iter().all(|word| error.contains(word)), "{error}");

    let deaf = pair(|_, _, outbox| outbox.listen_to_all()).build().unwrap();
    for point in [Point::new(deaf.clone()), Point::new(deaf).observer_stop()] {
        let error = Sweep::new(vec![point], 5).run(&mut ()).unwrap_err().to_string();
        assert!(error.contains("in round 1, sensor") && error.contains("trial"), "{error}");
    }
}

#[test]
fn a_message_cannot_hold_more_than_its_stated_bits() {
    let cheat =
        pair(|llr, round, outbox| outbox.broadcast(if llr > 0.0 && round == 2 { 4 } else { 0 }, 2));
    let error = cheat.build().unwrap().run(&Observations::llrs([-1.0, 1.0])).unwrap_err();
    assert_eq!(error.to_string(), "sensor `1` panicked in round 2: 4 does not fit in 2 bits");
}

#[test]
fn a_wrong_decision_under_the_premises_is_reported_as_a_bug() {
    // Claims to be exact, and has every sensor choose H1.
    struct Yes;
    struct Done;
    impl Protocol for Yes {
        type Node = Done;
        fn name(&self) -> &str {
            "yes"
        }
        fn node(&self, _: &Setup) -> Done {
            Done
        }
        fn is_exact(&self) -> bool {
            true
        }
    }
    impl Node for Done {
        fn send(&mut self, _: &mut Outbox) {}
        fn receive(&mut self, _: &Inbox) {}
        fn bit(&self) -> bool {
            true
        }
        fn verdict(&self) -> Option<Verdict> {
            Some(Verdict::of_bit(true))
        }
    }
    let [right, wrong] = [1.0, -1.0].map(|llr| run(on("path:2").protocol(Yes), &[llr; 2]));
    assert!(right.certified && !right.observer.violation);
    assert!(
        wrong.certified
            && wrong.observer.violation
            && wrong.guarantee.contains("bug in the protocol yes")
    );

    let found = summary(Point::new(on("path:2").protocol(Yes).build().unwrap()), 50);
    assert!(found.first_violation.is_some() && found.strayed > 10);
    let apart =
        run(on("path:2").protocol(Scripted { send: once, claims_exactness: true }), &[1.0, -1.0]);
    assert!(apart.observer.violation);
}
