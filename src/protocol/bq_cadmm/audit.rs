//! What the observer finds in a finished run of BQ-CADMM: the band, Σα and a cycle's period.

use super::node::{BqCadmm, BqNode};
use super::sensor::Sensor;
use super::step::IntegerAdmm;
use crate::protocol::audit::OwnMatch;
use crate::protocol::{
    Audited, AuditedNode, NetworkSize, Outcome, Plan, ProtocolFindings, SensorGroup, Verdict,
    Workings,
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

    fn examine(&self, group: &SensorGroup) -> ProtocolFindings {
        let verdicts = sensors(group).map(|sensor| sensor.verdict().unwrap_or(Verdict::UNDECIDED));
        let is_cycle = Verdict::of_all(verdicts).outcome == Outcome::Cycled;
        let period = if is_cycle { period(group) } else { None };
        // Bits that agree are an ending only if the next round would leave them as they are.
        let is_at_rest = group.has_settled
            && sensors(group).all(|sensor| sensor.admm().next_bit() == sensor.bit());
        ProtocolFindings {
            band: band(group),
            is_stable: is_at_rest || period.is_some(),
            period,
            // After a fault, some of the group may have refined while others have not.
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

    fn workings(&self) -> Option<Workings> {
        Some(self.sensor.admm().workings(self.sensor.began()))
    }

    fn own_match(&self) -> Option<OwnMatch> {
        Some(OwnMatch { pair: self.sensor.pair(), began: self.sensor.began() })
    }
}

/// The sensors of the group's members.
fn sensors<'a>(group: &SensorGroup<'a>) -> impl Iterator<Item = &'a Sensor> + Clone {
    group.nodes::<BqNode>().map(|node| &node.sensor)
}

/// The band for the group's own n and m.
fn band(group: &SensorGroup) -> f64 {
    let SensorGroup { plan, members, working, .. } = group;
    let link_ends: usize = members.iter().map(|&node| working.degree(node as usize)).sum();
    let refined = !members.is_empty() && sensors(group).all(Sensor::is_refined);
    // The band does not depend on the diameter.
    let size = NetworkSize::new(members.len().max(1), link_ends / 2, 0);
    size.band(plan.band_rho(refined), plan.quantizer().step())
}

/// Σα of the sensors on one schedule, summed in integers so that 0 is exact.
fn dual_sum(group: &SensorGroup, refined: bool) -> f64 {
    let units: i128 = sensors(group)
        .filter(|sensor| sensor.is_refined() == refined)
        .map(|sensor| i128::from(sensor.admm().dual()) * i128::from(sensor.scale()))
        .sum();
    units as f64 * group.plan.quantizer().step() * group.plan.schedule(refined).last.value()
}

/// The period of the cycle that the sensors claim to be in, or `None` if they are in none.
///
/// The observer does not take their word for it. It plays on from their final state until that
/// comes round again, which in a true cycle takes no longer than the sensors took to find it.
fn period(group: &SensorGroup) -> Option<u64> {
    let mut machines: Vec<IntegerAdmm> =
        sensors(group).map(|sensor| sensor.admm().clone()).collect();
    let mut bits = vec![false; group.working.nodes()];
    let longest = sensors(group).map(Sensor::data_rounds).max()?;
    for rounds in 1..=longest {
        play_round(group, &mut machines, &mut bits);
        let final_states = sensors(group).map(|sensor| sensor.admm().state());
        if machines.iter().map(IntegerAdmm::state).eq(final_states) {
            // A state that repeats at once is agreement, and no cycle.
            return if rounds > 1 { Some(rounds) } else { None };
        }
    }
    None
}

/// Plays one data round among the members' `machines`. `bits` is room for one bit of each node.
fn play_round(group: &SensorGroup, machines: &mut [IntegerAdmm], bits: &mut [bool]) {
    for (&node, machine) in group.members.iter().zip(&*machines) {
        bits[node as usize] = machine.next_bit();
    }
    for (&node, machine) in group.members.iter().zip(machines) {
        let neighbours = group.working.neighbours(node as usize);
        machine.step(neighbours.iter().map(|&other| u32::from(bits[other as usize])).sum());
    }
}
