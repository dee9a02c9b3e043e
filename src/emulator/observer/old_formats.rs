//! Which mistakes of an older format a result has.

use super::FinishedRun;
use crate::emulator::Deployment;
use crate::emulator::assessment::Assessment;
use crate::version::Mistake;

/// Those of one detection, or of one comparison of a stream.
pub(super) fn mistakes_of(run: &FinishedRun, assessment: &Assessment) -> Vec<Mistake> {
    let deployment = run.deployment;
    let overview = &assessment.overview;
    let has_stale_match = run.records.iter().any(|record| record.has_stale_first_match);
    let has_battery = deployment.wiring.batteries.is_some();
    let mut mistakes = Vec::new();
    for (mistake, applies) in [
        (Mistake::RoundedTies, run.inputs.are_readings() && is_near_a_tie(deployment, assessment)),
        (Mistake::ForgottenFault, has_stale_match && overview.certified),
        (Mistake::WaitsEveryPeriod, has_battery && !assessment.damage.is_empty()),
        (Mistake::SleepsTogether, overview.cost.medium.is_some()),
        (Mistake::PhantomFrames, deployment.has_phantom_frames()),
        (Mistake::FixedVoltage, deployment.settings.network.has_wrong_voltage()),
    ] {
        if applies && !deployment.version().corrects(mistake) {
            mistakes.push(mistake);
        }
    }
    let earshot = deployment.topology().earshot();
    mistakes.extend(&earshot.left_out);
    mistakes.extend(earshot.misread);
    if deployment.wiring.mac.has_one_channel() {
        mistakes.extend(&earshot.left_out_on_one_channel);
    }
    mistakes
}

fn is_near_a_tie(deployment: &Deployment, assessment: &Assessment) -> bool {
    let test = assessment.overview.centralized;
    let distance = (test.mean_llr - test.threshold).abs();
    // The rule takes some work, and nearly every mean is much further off than rounding can reach.
    const SURELY_NO_TIE: f64 = 1e-3;
    distance < SURELY_NO_TIE && {
        let rule = deployment.detector().first_tie_rule(deployment.topology().nodes());
        distance <= rule.tolerance(test.threshold, 1)
    }
}

impl Deployment {
    /// Those that only a stream has, which a single comparison cannot tell.
    pub(in crate::emulator) fn mistakes_of_a_stream(&self) -> impl Iterator<Item = Mistake> {
        let mut mistakes = Vec::new();
        if !self.version().corrects(Mistake::FaultsReturn) && !self.wiring.faults.is_empty() {
            mistakes.push(Mistake::FaultsReturn);
        }
        if !self.version().corrects(Mistake::RoundedTies) && self.detector().sums_may_tie() {
            mistakes.push(Mistake::RoundedTies);
        }
        mistakes.into_iter()
    }
}
