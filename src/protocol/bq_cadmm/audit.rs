//! What the observer finds in a finished run of BQ-CADMM: the band, Σα and a cycle's period.

use super::node::{BqCadmm, BqNode};
use super::plan::Plan;
use super::sensor::Sensor;
use super::step::IntegerAdmm;
use crate::protocol::{
    Audited, AuditedNode, Group, Hypothesis, NetworkSize, Outcome, Remarks, Verdict,
};

impl Audited for BqCadmm {
    const MESSAGE_BITS: Option<u32> = Some(1);
    const KEEPS_OWN_RULES: bool = true;

    fn has_guarantee(&self) -> bool {
        true
    }

    fn band(&self, plan: &Plan) -> f64 {
        plan.band()
    }

    fn examine(&self, group: &Group) -> Remarks {
        let verdicts = sensors(group).map(|sensor| sensor.verdict().unwrap_or(Verdict::UNDECIDED));
        let is_cycle = Verdict::of_all(verdicts).outcome == Outcome::Cycled;
        let period = is_cycle.then(|| period(group)).flatten();
        let is_at_rest = group.has_settled
            && sensors(group).all(|sensor| sensor.admm().next_bit() == sensor.bit());
        Remarks {
            band: band(group),
            is_stable: is_at_rest || period.is_some(),
            period,
            dual_sum: Some(dual_sum(group, false) + dual_sum(group, true)),
            is_refined: sensors(group).any(Sensor::is_refined),
            has_cycled: sensors(group).any(Sensor::has_cycled),
        }
    }
}

impl AuditedNode for BqNode {
    fn dual(&self) -> Option<f64> {
        Some(self.sensor.alpha())
    }

    #[inline]
    fn settles_from(&self) -> u64 {
        self.sensor.first_final_round()
    }

    fn own_match(&self) -> Option<([Hypothesis; 2], u64)> {
        Some((self.sensor.pair(), self.sensor.began()))
    }
}

fn sensors<'a>(group: &Group<'a>) -> impl Iterator<Item = &'a Sensor> + Clone {
    group.nodes::<BqNode>().map(|node| &node.sensor)
}

/// The band for the group's own n and m.
fn band(group: &Group) -> f64 {
    let Group { plan, members, working, .. } = group;
    let links: usize = members.iter().map(|&node| working.degree(node as usize)).sum();
    let refined = !members.is_empty() && sensors(group).all(Sensor::is_refined);
    NetworkSize::new(members.len().max(1), links / 2, 0)
        .band(plan.band_rho(refined), plan.quantizer().step())
}

/// Σα of the sensors on one schedule, summed in integers so that 0 is exact.
fn dual_sum(group: &Group, refined: bool) -> f64 {
    let units: i128 = sensors(group)
        .filter(|sensor| sensor.is_refined() == refined)
        .map(|sensor| i128::from(sensor.admm().state().1) * i128::from(sensor.scale()))
        .sum();
    units as f64 * group.plan.quantizer().step() * group.plan.schedule(refined).last.value()
}

/// Plays on from the final state until it recurs. A true cycle does so within the rounds that it
/// took to find, and never on a common bit.
fn period(group: &Group) -> Option<u64> {
    let mut machines: Vec<IntegerAdmm> =
        sensors(group).map(|sensor| sensor.admm().clone()).collect();
    let mut bits = vec![false; group.working.nodes()];
    let longest = sensors(group).map(Sensor::data_rounds).max()?;
    let period = (1..=longest).find(|_| {
        for (&node, machine) in group.members.iter().zip(&machines) {
            bits[node as usize] = machine.next_bit();
        }
        for (&node, machine) in group.members.iter().zip(&mut machines) {
            let neighbours = group.working.neighbours(node as usize);
            machine.step(neighbours.iter().map(|&other| u32::from(bits[other as usize])).sum());
        }
        machines
            .iter()
            .zip(sensors(group))
            .all(|(machine, sensor)| machine.state() == sensor.admm().state())
    });
    period.filter(|&period| period > 1)
}
