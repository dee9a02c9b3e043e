//! Two detections that follow each other, as one result.

use super::results::{Energy, NodeResult, RadioCost, RadioTimes, Run};

/// The later one's outcome, with the cost and the flaws of both.
pub(super) fn add_earlier(mut run: Run, earlier: Run) -> Run {
    run.rounds.settled = run.rounds.settled.map(|round| round + earlier.rounds.data);
    run.rounds.data += earlier.rounds.data;
    run.rounds.control += earlier.rounds.control;
    run.rounds.total += earlier.rounds.total;
    run.timing.settled = run.timing.settled.map(|time| time + earlier.time);
    run.time += earlier.time;

    let messages = &mut run.messages;
    messages.data += earlier.messages.data;
    messages.control += earlier.messages.control;
    messages.total += earlier.messages.total;
    messages.retransmitted += earlier.messages.retransmitted;
    messages.delivered += earlier.messages.delivered;
    messages.lost += earlier.messages.lost;
    messages.flipped += earlier.messages.flipped;
    run.medium.iter_mut().zip(&earlier.medium).for_each(|(counts, before)| counts.add(before));
    for (node, before) in run.nodes.iter_mut().zip(&earlier.nodes) {
        node.time += earlier.time;
        add_node(node, before);
    }
    for (link, before) in run.links.iter_mut().zip(&earlier.links) {
        link.sent += before.sent;
        link.lost += before.lost;
        link.retransmitted += before.retransmitted;
        link.frames += before.frames;
        link.acks += before.acks;
        link.bits_on_air += before.bits_on_air;
    }
    add_cost(&mut run.cost.unicast, &earlier.cost.unicast, energy(&run.nodes, |node| node.energy));
    let as_broadcast = if run.medium.is_some() {
        run.cost.unicast.energy.clone()
    } else {
        energy(&run.nodes, |node| node.broadcast_energy)
    };
    add_cost(&mut run.cost.broadcast, &earlier.cost.broadcast, as_broadcast);

    if !earlier.certified {
        run.certified = false;
        run.guarantee = earlier.guarantee;
    }
    run.centralized.inside_band |= earlier.centralized.inside_band;
    run.observer.violation |= earlier.observer.violation;
    run.overloaded |= earlier.overloaded;
    run.any_cycle |= earlier.any_cycle;
    run.warnings.retain(|warning| !earlier.warnings.contains(warning));
    run.warnings.extend(earlier.warnings);
    run
}

fn add_node(node: &mut NodeResult, before: &NodeResult) {
    node.stopped_round += before.stopped_round;
    node.data_rounds += before.data_rounds;
    node.sent += before.sent;
    node.sent_control += before.sent_control;
    node.received += before.received;
    node.retransmitted += before.retransmitted;
    node.acks += before.acks;
    node.bits_on_air += before.bits_on_air;
    node.broadcast_frames += before.broadcast_frames;
    node.waiting += before.waiting;
    node.energy = node.energy.zip(before.energy).map(|(own, before)| own + before);
    node.broadcast_energy =
        node.broadcast_energy.zip(before.broadcast_energy).map(|(own, before)| own + before);
    if let (Some(radio), Some(before)) = (&mut node.radio, &before.radio) {
        **radio = RadioTimes::new([
            radio.sending + before.sending,
            radio.listening + before.listening,
            radio.idle + before.idle,
            radio.asleep + before.asleep,
        ]);
    }
}

fn add_cost(cost: &mut RadioCost, before: &RadioCost, energy: Option<Energy>) {
    cost.payload_bits += before.payload_bits;
    cost.frames += before.frames;
    cost.acks += before.acks;
    cost.bits_on_air += before.bits_on_air;
    cost.energy = energy;
}

fn energy(nodes: &[NodeResult], of: fn(&NodeResult) -> Option<f64>) -> Option<Energy> {
    Energy::of(nodes.iter().map(of), |node| nodes[node].id.clone())
}
