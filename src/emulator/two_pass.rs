//! A study's trials in two passes: first what the sensors decide, and then what that costs.
//!
//! On perfect links a radio changes no bit. So the nodes can play on clean links, which are many
//! times as fast, and the real ones need only the number of rounds. Where those links leave nothing
//! to chance, the cost of each number of rounds is worked out only once.
//!
//! A user's protocol is taken to broadcast in every round, until a trial shows that it does not.

use std::collections::BTreeMap;

use super::cost::{Consumption, CostRecord};
use super::inputs::Inputs;
use super::observer::{Accounts, Course};
use super::{Deployment, plain_loop};
use crate::Result;
use crate::link_layer::{Broadcasts, CleanInStep, IdealInStep, InStep, Sent};
use crate::protocol::{AllSensors, Plan, StopRule};

/// No more bills are kept than have this many sensors in all, which is about 100 MB with batteries.
const MOST_BILLED_SENSORS: usize = 1 << 21;

/// What a detection cost.
#[derive(Clone)]
pub(crate) struct Bill {
    pub cost: CostRecord,
    /// With a battery.
    pub consumption: Option<Consumption>,
}

/// Plays the trials of one deployment.
pub(crate) struct TwoPass<'a> {
    deployment: &'a Deployment,
    /// Without it, a bill takes a whole run on the real links.
    in_step: Option<&'a dyn InStep>,
    /// By their rounds and the size of their broadcasts, if nothing else goes into them.
    bills: Option<BTreeMap<(Sent, Option<u32>), Bill>>,
    /// Whether a user's protocol has turned out not to suit two passes.
    has_given_up: bool,
}

impl<'a> TwoPass<'a> {
    /// `None` if two passes would not be right for this deployment, or would save nothing. Bills
    /// are worth keeping only if it `has_many_trials`.
    pub fn new(deployment: &'a Deployment, has_many_trials: bool) -> Option<Self> {
        let (protocol, plan) = (deployment.protocol(), deployment.plan());
        let broadcasts =
            protocol.message_bits.is_some() || (protocol.is_foreign() && has_many_trials);
        let rounds_tell_messages =
            broadcasts || (protocol.rounds_tell_messages && is_one_certified_match(plan));
        let all_take_part = deployment.wiring.absences.is_empty();
        if !deployment.has_perfect_links() || !rounds_tell_messages || !all_take_part {
            return None;
        }
        let has_links = deployment.topology().nodes() > 1;
        let in_step: Option<&dyn InStep> = match &deployment.mac_plan {
            _ if !broadcasts || !has_links => None,
            Some(mac) => mac.in_step(),
            None if deployment.has_clean_rounds() => Some(&CleanInStep),
            None => Some(&IdealInStep),
        };
        let is_scheduled = deployment.mac_plan.as_ref().is_none_or(|mac| mac.is_scheduled());
        let keeps_bills = has_many_trials && is_scheduled && !deployment.wiring.draws_at_random();
        if in_step.is_none() && !keeps_bills {
            return None;
        }
        Some(Self {
            deployment,
            in_step,
            bills: keeps_bills.then(BTreeMap::new),
            has_given_up: false,
        })
    }

    /// Plays one detection. `None` leaves an unusual one to a driver, which
    /// also words any error but that of a user's node.
    pub fn play(&mut self, inputs: Inputs) -> Result<Option<(Course, Bill)>> {
        if self.has_given_up {
            return Ok(None);
        }
        let course = match self.play_together(&inputs) {
            Some(course) => Some(course),
            None => plain_loop::course(self.deployment, inputs.clone())?,
        };
        let Some(course) = course else {
            self.has_given_up = self.deployment.protocol().is_foreign();
            return Ok(None);
        };
        let Some(mut bill) = self.bill(&course, &inputs) else { return Ok(None) };
        bill.cost.rounds.settled = course.settled;
        Ok(Some((course, bill)))
    }

    /// The first pass, for a protocol that can play all its sensors at once.
    fn play_together(&self, inputs: &Inputs) -> Option<Course> {
        let deployment = self.deployment;
        if !is_one_certified_match(deployment.plan()) {
            return None;
        }
        let sensors = AllSensors {
            plan: deployment.plan(),
            graph: deployment.topology().graph(),
            tree: &|| deployment.spanning_tree(),
            llrs: &inputs.llrs(deployment),
        };
        if !sensors.llrs.iter().all(|llr| llr.is_finite()) {
            return None;
        }
        let ending = deployment.protocol().play_together(&sensors)?;
        Some(Course::of_common_ending(deployment, sensors.llrs, ending))
    }

    fn bill(&mut self, course: &Course, inputs: &Inputs) -> Option<Bill> {
        let is_told_by_rounds = match course.broadcast_bits {
            // A longer message is an error under a MAC, which a driver must meet.
            Some(bits) => bits <= self.deployment.protocol().longest_message,
            None => course.verdict.decision.is_some(),
        };
        if course.rounds.total() == 0 || !is_told_by_rounds {
            return None;
        }
        let key = (course.rounds, course.broadcast_bits);
        if let Some(bill) = self.bills.as_ref().and_then(|bills| bills.get(&key)) {
            return Some(bill.clone());
        }
        let bill = match (self.in_step, course.broadcast_bits) {
            (Some(links), Some(bits)) => {
                self.count(links, Broadcasts { rounds: course.rounds, bits }, inputs.trial)?
            }
            _ => self.play_out(inputs)?,
        };
        if let Some(bills) = &mut self.bills
            && bills.len() * course.decisions.len() < MOST_BILLED_SENSORS
        {
            bills.insert(key, bill.clone());
        }
        Some(bill)
    }

    /// The bill for so many rounds of broadcasts.
    fn count(&self, links: &dyn InStep, broadcasts: Broadcasts, trial: u64) -> Option<Bill> {
        let deployment = self.deployment;
        let traffic = links.traffic(&deployment.site(trial), broadcasts)?;
        let Accounts { mut cost, sensors, .. } =
            Accounts::of(deployment, &traffic, &|_| broadcasts.rounds, false);
        let consumption = cost.charge_period(&deployment.wiring, sensors.iter().map(Some));
        Some(Bill { cost, consumption })
    }

    /// The bill of a whole run, unless a radio slept too soon and a message was missed.
    fn play_out(&self, inputs: &Inputs) -> Option<Bill> {
        let overview = plain_loop::play(self.deployment, inputs.clone()).ok()?.overview;
        if overview.cost.messages.lost > 0 {
            return None;
        }
        Some(Bill { cost: overview.cost, consumption: overview.consumption })
    }
}

fn is_one_certified_match(plan: &Plan) -> bool {
    plan.hypotheses() == 2 && plan.rules().stop == StopRule::Certified
}
