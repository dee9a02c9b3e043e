//! Protocols written outside the crate, good and bad, and nodes that are stepped by hand.

use std::time::Duration;

use onebit::emulator::{Builder, Observations};
use onebit::network::{Mac, Network};
use onebit::protocol::{
    AnyProtocol, Heard, Inbox, NetworkSize, Node, Outbox, Protocol, Setup, SetupBuilder, TreeLinks,
    Verdict,
};
use onebit::study::{Point, Sweep};
use rand::RngExt;

use crate::support::{on, run, summary};

/// A protocol that sends what a script says, and stops after four rounds on its own bit.
#[derive(Clone, Copy)]
struct Scripted {
    /// The script, which is given the sensor's LLR and the round.
    send: fn(f64, u64, &mut Outbox),
    claims_exactness: bool,
}

/// A protocol that sends a longer message than it has declared.
#[derive(Clone, Copy)]
struct Overlong;

impl Protocol for Overlong {
    type Node = Actor;

    fn name(&self) -> &str {
        "overlong"
    }

    fn node(&self, setup: &Setup) -> Actor {
        let send =
            |_, round, outbox: &mut Outbox| outbox.broadcast(0, if round < 3 { 8 } else { 9 });
        Scripted { send, claims_exactness: false }.node(setup)
    }

    fn longest_message(&self) -> u32 {
        8
    }
}

#[test]
fn a_message_that_is_longer_than_declared_is_an_error_and_no_panic() {
    for mac in [Mac::Tdma, Mac::Tsch, Mac::Csma] {
        let ring =
            on("ring:3").protocol(Overlong).network(Network::default().mac(mac)).build().unwrap();
        let on_actors = ring.run(&Observations::drawn()).unwrap_err();
        let in_a_sweep = Sweep::new(vec![Point::new(ring)], 1).run(&mut ()).unwrap_err();
        for error in [on_actors, in_a_sweep] {
            assert!(!matches!(error, onebit::Error::SensorPanicked { .. }));
            assert!(error.to_string().contains("sends a message of 9 bits"), "{error}");
        }
    }
}

/// One sensor of [`Scripted`].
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
        if self.told.is_none() && inbox.links().contains(&Heard::Dead) {
            self.told = Some(self.round);
        }
        self.round += 1;
    }

    fn bit(&self) -> bool {
        self.llr > 0.0
    }

    fn verdict(&self) -> Option<Verdict> {
        if self.round > 4 { Some(Verdict::of_bit(self.bit())) } else { None }
    }

    fn estimate(&self) -> Option<f64> {
        self.told.map(|round| round as f64)
    }
}

/// Two linked sensors that both follow this script.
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
    assert!(!run.certified);
    assert!(run.guarantee.contains("<scripted> makes no claim"));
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
    for word in ["round 3", "`0`", "`1`", "help"] {
        assert!(error.contains(word), "{error}");
    }

    let deaf = pair(|_, _, outbox| outbox.listen_to_all()).build().unwrap();
    for point in [Point::new(deaf.clone()), Point::new(deaf).observer_stop()] {
        let error = Sweep::new(vec![point], 5).run(&mut ()).unwrap_err().to_string();
        assert!(error.contains("in round 1, sensor"), "{error}");
        assert!(error.contains("trial"), "{error}");
    }
}

#[test]
fn a_message_cannot_hold_more_than_its_stated_bits() {
    let cheat = pair(|llr, round, outbox| {
        let value = if llr > 0.0 && round == 2 { 4 } else { 0 };
        outbox.broadcast(value, 2);
    });
    let error = cheat.build().unwrap().run(&Observations::llrs([-1.0, 1.0])).unwrap_err();
    assert_eq!(error.to_string(), "sensor `1` panicked in round 2: 4 does not fit in 2 bits");
}

/// Claims to be exact, and has every sensor choose H1 without a word.
struct Yes;

impl Protocol for Yes {
    type Node = Yes;

    fn name(&self) -> &str {
        "yes"
    }

    fn node(&self, _: &Setup) -> Yes {
        Yes
    }

    fn is_exact(&self) -> bool {
        true
    }
}

impl Node for Yes {
    fn send(&mut self, _: &mut Outbox) {}

    fn receive(&mut self, _: &Inbox) {}

    fn bit(&self) -> bool {
        true
    }

    fn verdict(&self) -> Option<Verdict> {
        Some(Verdict::of_bit(true))
    }
}

#[test]
fn a_wrong_decision_under_the_premises_is_reported_as_a_bug() {
    let right = run(on("path:2").protocol(Yes), &[1.0; 2]);
    assert!(right.certified);
    assert!(!right.observer.violation);

    let wrong = run(on("path:2").protocol(Yes), &[-1.0; 2]);
    assert!(wrong.certified);
    assert!(wrong.observer.violation);
    assert!(wrong.guarantee.contains("bug in the protocol yes"));

    let found = summary(Point::new(on("path:2").protocol(Yes).build().unwrap()), 50);
    assert!(found.first_violation.is_some());
    assert!(found.strayed > 10);

    let apart =
        run(on("path:2").protocol(Scripted { send: once, claims_exactness: true }), &[1.0, -1.0]);
    assert!(apart.observer.violation);
}

/// The setup of one of two sensors that share a link.
fn one_of_two(llr: f64) -> SetupBuilder {
    Setup::builder(llr, 1, NetworkSize::new(2, 1, 1))
}

fn built_in(name: &str, setup: SetupBuilder) -> Box<dyn Node> {
    name.parse::<AnyProtocol>().unwrap().node(&setup.build().unwrap())
}

/// The two sensors of a tree with one link: the root, and then the leaf.
fn root_and_leaf(name: &str, root_llr: f64, leaf_llr: f64) -> [Box<dyn Node>; 2] {
    [
        built_in(name, one_of_two(root_llr).tree(TreeLinks::new(None, vec![0], 0, 1))),
        built_in(name, one_of_two(leaf_llr).tree(TreeLinks::new(Some(0), vec![], 1, 1))),
    ]
}

/// Plays one round of a node with one link, which brings `heard`. Returns what the node sent.
fn step(node: &mut dyn Node, heard: Heard) -> Outbox {
    let mut outbox = Outbox::new(1);
    node.send(&mut outbox);
    node.receive(&Inbox::new(&[heard]));
    outbox
}

/// Plays one round between two nodes on a perfect link. Returns what each sent.
fn exchange(nodes: &mut [Box<dyn Node>; 2]) -> [Outbox; 2] {
    let mut sent = [Outbox::new(1), Outbox::new(1)];
    for (node, outbox) in nodes.iter_mut().zip(&mut sent) {
        node.send(outbox);
    }
    for (own, other) in [(0, 1), (1, 0)] {
        let mut heard = Heard::Nothing;
        if sent[own].is_listening(0) {
            heard = Heard::Message(sent[other].message(0).unwrap());
        }
        nodes[own].receive(&Inbox::new(&[heard]));
    }
    sent
}

#[test]
fn sign_can_be_stepped_by_hand() {
    // The first step is 1.4·σ·n/m = 2.8, which is 3 in three binary digits.
    let mut nodes = [built_in("sign", one_of_two(4.0)), built_in("sign", one_of_two(-1.0))];
    let [left, right] = exchange(&mut nodes);
    assert_eq!((left.message(0), right.message(0)), (Some(1), Some(0)));
    assert_eq!(left.bits(0), 1);
    assert_eq!((nodes[0].estimate(), nodes[1].estimate()), (Some(4.0 - 3.0), Some(-1.0 + 3.0)));

    // They agree from now on, but stop only after four rungs and a block, of two rounds each.
    for _ in 2..=10 {
        assert_eq!(nodes[0].verdict(), None);
        exchange(&mut nodes);
    }
    for node in &nodes {
        assert_eq!(node.verdict(), Some(Verdict::of_bit(true)));
    }

    let after_the_end = step(&mut *nodes[0], Heard::Message(0));
    assert_eq!(after_the_end.message(0), None);
    assert_eq!(nodes[0].estimate(), Some(1.0));
}

#[test]
fn a_setup_made_by_hand_does_not_assume_perfect_links() {
    // Its balance is −4 − 1, and each round in which the neighbour's bit is 1 adds a step of 3.
    let mut node = built_in("sign", one_of_two(-4.0).threshold(1.0));
    step(&mut *node, Heard::Message(1));
    assert_eq!(node.estimate(), Some(-1.0));
    // The last bit stands in for a lost one.
    step(&mut *node, Heard::Lost);
    assert_eq!(node.estimate(), Some(2.0));
    step(&mut *node, Heard::Dead);
    assert_eq!(node.estimate(), Some(-4.0));
}

#[test]
fn tree_can_be_stepped_by_hand() {
    let mut nodes = root_and_leaf("tree", -1.0, 3.0);
    let [root, leaf] = exchange(&mut nodes);
    // 3 is 393,216·2⁻¹⁷. On air, 1,075 is added to the exponent and 524,287 to the mantissa.
    assert_eq!(leaf.message(0), Some(1058 << 20 | 917_503));
    assert_eq!((leaf.bits(0), leaf.is_listening(0)), (32, false));
    assert_eq!((root.bits(0), root.is_listening(0)), (0, true));
    assert_eq!(nodes[0].verdict(), None);

    let [root, _] = exchange(&mut nodes);
    assert_eq!((root.message(0), root.bits(0)), (Some(1), 1));
    for node in &nodes {
        assert_eq!(node.verdict(), Some(Verdict::of_bit(true)));
    }
}

#[test]
fn a_root_asks_again_for_digits_that_the_rounding_kept_back() {
    // The leaf's first message says 3, so the root's sum is 0 until the rest comes up.
    let mut nodes = root_and_leaf("tree", -3.0, 3.0 + 1e-9);
    exchange(&mut nodes);
    let [root, _] = exchange(&mut nodes);
    assert_eq!((root.message(0), root.bits(0)), (Some(2), 2));
    exchange(&mut nodes);
    exchange(&mut nodes);
    assert_eq!(nodes[1].verdict(), Some(Verdict::of_bit(true)));
}

#[test]
fn every_built_in_protocol_can_be_stepped_to_the_sign_of_the_mean() {
    for protocol in AnyProtocol::built_in() {
        // The mean of −1.55 is just outside BQ-CADMM's band of 3/n.
        let mut nodes = root_and_leaf(protocol.name(), 1.0, -4.1);
        for _ in 0..100 {
            exchange(&mut nodes);
        }
        assert!(!nodes[0].bit(), "{protocol:?}");
        assert!(!nodes[1].bit(), "{protocol:?}");
    }
}

#[test]
fn a_protocol_of_your_own_can_be_stepped_by_hand() {
    let protocol = Scripted { send: once, claims_exactness: false };
    let mut node = protocol.node(&one_of_two(1.0).build().unwrap());
    assert_eq!(step(&mut node, Heard::Nothing).message(0), None);
    step(&mut node, Heard::Nothing);

    let third = step(&mut node, Heard::Dead);
    assert_eq!((third.message(0), third.bits(0), third.is_listening(0)), (Some(4095), 12, false));
    assert_eq!(node.told, Some(3));

    step(&mut node, Heard::Nothing);
    assert_eq!(node.verdict(), Some(Verdict::of_bit(true)));
}

#[test]
fn a_setup_made_by_hand_tells_what_it_was_given() {
    let builder = one_of_two(2.0).threshold(0.1).llr_spread(3.0);
    let setup = builder.clone().build().unwrap();
    assert_eq!((setup.llr(), setup.threshold(), setup.llr_spread()), (2.0, 0.1, 3.0));

    let draw: u64 = setup.random().random();
    assert_eq!(builder.clone().seed(1).build().unwrap().random().random::<u64>(), draw);
    assert_ne!(builder.seed(2).build().unwrap().random().random::<u64>(), draw);
}

#[test]
fn an_impossible_setup_is_refused() {
    let path = NetworkSize::new(3, 2, 2);
    let middle = Setup::builder(1.0, 2, path);
    for (builder, cause) in [
        (one_of_two(f64::NAN), "the LLR is NaN"),
        (one_of_two(1.0).threshold(f64::INFINITY), "the threshold is inf"),
        (one_of_two(1.0).llr_spread(0.0), "the LLR spread is 0"),
        (Setup::builder(1.0, 3, path), "3 links in a network of 3 nodes"),
        (Setup::builder(1.0, 0, path), "0 links in a network of 3 nodes"),
        (Setup::builder(1.0, 1, NetworkSize::new(3, 4, 2)), "of 3 nodes has 4 links"),
        (Setup::builder(1.0, 1, NetworkSize::new(3, 2, 0)), "the diameter bound 0"),
        (Setup::builder(1.0, 0, NetworkSize::new(0, 0, 0)), "a network of 0 nodes"),
        (middle.clone().tree(TreeLinks::new(Some(2), vec![], 1, 1)), "uses link 2"),
        (middle.clone().tree(TreeLinks::new(Some(0), vec![0], 1, 2)), "uses a link twice"),
        (middle.clone().tree(TreeLinks::new(Some(0), vec![1], 0, 2)), "does not fit its parent"),
        (middle.clone().tree(TreeLinks::new(None, vec![], 0, 1)), "has no children"),
        (middle.clone().tree(TreeLinks::new(Some(0), vec![1], 1, 1)), "cannot have height 1"),
        (middle.tree(TreeLinks::new(None, vec![0, 1], 0, 3)), "cannot have height 3"),
    ] {
        let Err(error) = builder.build() else { panic!("no error says: {cause}") };
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
#[should_panic(expected = "call SetupBuilder::tree")]
fn tree_needs_its_links() {
    built_in("tree", one_of_two(1.0));
}

#[test]
#[should_panic(expected = "a node with 1 links was given an inbox for 2")]
fn an_inbox_must_have_the_nodes_links() {
    let mut node = built_in("sign", one_of_two(1.0));
    node.send(&mut Outbox::new(1));
    node.receive(&Inbox::new(&[Heard::Message(1), Heard::Message(1)]));
}

#[test]
#[should_panic(expected = "a node with 1 links was given an outbox for 0")]
fn an_outbox_must_have_the_nodes_links() {
    built_in("sign", one_of_two(1.0)).send(&mut Outbox::new(0));
}

#[test]
#[should_panic(expected = "2 does not fit in this protocol's 1 bits")]
fn a_one_bit_node_cannot_be_handed_more() {
    step(&mut *built_in("bq-cadmm", one_of_two(1.0)), Heard::Message(2));
}

#[test]
#[should_panic(expected = "must send before it receives")]
fn half_of_a_round_cannot_be_skipped() {
    built_in("sign", one_of_two(1.0)).receive(&Inbox::new(&[Heard::Lost]));
}

#[test]
#[should_panic(expected = "there is no link 1")]
fn a_broadcast_is_not_read_on_a_link_that_does_not_exist() {
    step(&mut *built_in("sign", one_of_two(1.0)), Heard::Lost).message(1);
}
