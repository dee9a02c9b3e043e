//! The faults that have struck in a finished run.

use super::FinishedRun;
use crate::network::Damage;

/// That damage, together with any that the run began with.
pub(super) fn left_by(run: &FinishedRun) -> Damage {
    let FinishedRun { deployment, records, traffic, .. } = *run;
    let faults = &deployment.wiring.faults;
    let mut damage = deployment.wiring.damage.clone();
    if faults.is_empty() {
        return damage;
    }
    let graph = deployment.topology().graph();
    for (node, record) in records.iter().enumerate() {
        if record.has_crashed && !damage.away.contains(&node) {
            damage.dead.insert(node);
            damage.latest_round = damage.latest_round.max(faults.crash_round(node));
        }
        for (&far, counts) in graph.neighbours(node).iter().zip(traffic.meters[node].links()) {
            if counts.given_up {
                damage.given_up.insert((node, far as usize));
            }
        }
    }
    for ((a, b), round) in faults.cuts() {
        // A cut strikes if both ends get as far as its round, or one does and finds the other dead.
        let last_rounds = [a, b].map(|node| records[node].ruled.rounds);
        let has_dead_end = damage.is_silent(a) || damage.is_silent(b);
        let reached = last_rounds.iter().filter(|&&last| last >= round).count();
        if reached == 2 || (reached == 1 && has_dead_end) {
            damage.cut.insert((a, b));
            damage.latest_round = damage.latest_round.max(round);
        }
    }
    damage
}
