//! One step of a sequential test: its one or two comparisons, and what is reported of them.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::{Compare, Sequence};
use crate::Result;
use crate::detection::{Conclusion, MeanComparison, Test};
use crate::emulator::assessment::Assessment;
use crate::emulator::inputs::Inputs;
use crate::emulator::observations::ObservationKind;
use crate::emulator::observer::{BrokenPremise, Finding, Guarantee, Warning};
use crate::emulator::{Centralized, Deployment, Observations, Sequential};
use crate::exact_sum::ExactSum;
use crate::protocol::{Hypothesis, Outcome, TieMargins};
use crate::version::Mistake;

/// Sets the trial number of a step's second comparison apart, so that it has losses and back-offs
/// of its own.
const SECOND_COMPARISON: u64 = 1 << 63;

impl Sequence {
    pub(super) fn play_step(
        &mut self,
        observations: &Observations,
        compare: Compare,
    ) -> Result<Assessment> {
        let inputs = Inputs::with_liars_of(self.first_trial, &self.deployment, observations)?;
        let mut llrs = inputs.llrs(&self.deployment);
        for &node in &self.damage.away {
            llrs[node] = 0.0;
        }
        self.steps += 1;
        self.all_steps += 1;
        let margins = [0, 1].map(|index| self.tie_margins(index, observations));
        let upset = self.centre.finds_sums_upset(&self.sums, &self.damage.dead);
        let mut conclusion = self.sums.add(&llrs);
        let sums_compared = self.sums.own().to_vec();

        let first = self.play_comparison(0, inputs.trial, margins[0], &mut conclusion, compare)?;
        let silent_in_first = self.damage.silent();
        let mut has_failed = !self.is_answered(&first);
        let mut comparisons = 1;
        let mut step = first;
        if self.needs_second(&step, &conclusion) {
            let trial = inputs.trial ^ SECOND_COMPARISON;
            let resting = conclusion.clone();
            let second = self.play_comparison(1, trial, margins[1], &mut conclusion, compare)?;
            has_failed |= !self.is_answered(&second);
            comparisons = 2;
            step = self.join(step, second, &resting);
        }
        has_failed |= !conclusion.is_unanimous();

        let living =
            sums_compared.iter().enumerate().filter(|&(node, _)| !self.damage.is_silent(node));
        step.overview.sequential = Some(Sequential {
            sum: ExactSum::of(living.map(|(_, &sum)| sum)).value(),
            steps: self.steps,
            comparisons,
            cleared: conclusion.is_cleared(),
            failed: has_failed,
            is_cusum: matches!(self.deployment.detector().test(), Test::Cusum { .. }),
        });
        if conclusion.is_cleared() {
            self.steps = 0;
        }
        self.report_decisions(&mut step, &conclusion, has_failed);
        let tolerances = margins.map(|margins| margins.unwrap_or_default().centre);
        let silent = [&silent_in_first, &self.damage.silent()];
        step.overview.centralized =
            self.centre.step(&llrs, silent, tolerances, step.overview.centralized);
        if let Some(premise) = upset {
            withdraw_certificate(&mut step, premise);
        }
        self.describe_step(&mut step, &inputs);
        Ok(step)
    }

    /// Whether faults last, and a split network goes on part by part.
    fn remembers_faults(&self) -> bool {
        self.deployment.version().corrects(Mistake::FaultsReturn)
    }

    /// The margins for ties in the comparison with this index, unless the sums are taken as exact.
    fn tie_margins(&self, index: usize, observations: &Observations) -> Option<TieMargins> {
        let deployment = &self.deployment;
        let may_tie = match observations.kind {
            ObservationKind::Llrs(_) => false,
            ObservationKind::Readings(_) => deployment.version().corrects(Mistake::RoundedTies),
            ObservationKind::Drawn(_) | ObservationKind::Tilted => deployment.plan.has_ties(),
        };
        if !may_tie {
            return None;
        }
        let nodes = deployment.topology().nodes();
        let margins = self.tie_rule.margins(MeanComparison {
            threshold: self.sums.comparisons[index].threshold(nodes),
            nodes,
            // Every sensor can count these, whatever has become of the others' sums.
            steps: self.all_steps,
            may_lose_sensors: deployment.wiring.has_faults_or_absences(),
        });
        Some(deployment.for_protocol(margins))
    }

    /// Plays the comparison with this index, among the sensors that have not ended the step.
    fn play_comparison(
        &mut self,
        index: usize,
        trial: u64,
        margins: Option<TieMargins>,
        conclusion: &mut Conclusion,
        compare: Compare,
    ) -> Result<Assessment> {
        let mut comparer = Cow::Borrowed(&self.comparers[index]);
        if let Some(margins) = margins {
            comparer = Cow::Owned(comparer.with_ties(vec![margins]));
        }
        let nodes = 0..self.sums.own().len();
        let resting: BTreeSet<usize> = nodes.filter(|&node| conclusion.has_ended(node)).collect();
        if !resting.is_empty() {
            comparer = Cow::Owned(without(&comparer, &resting));
        }
        let sums = Observations::llrs(self.sums.values(index)).trial(trial);
        let mut comparison = compare(&comparer, &sums)?;
        let decisions = comparison.sensors.iter().map(|sensor| sensor.verdict.decision);
        let answers = decisions.map(|decision| decision.map(is_above));
        self.sums.take_answers(index, answers, conclusion);

        if self.remembers_faults() {
            let parts = &comparison.components;
            let are_parts_certified = !parts.is_empty() && parts.iter().all(|part| part.certified);
            if !comparison.overview.certified && !are_parts_certified {
                self.centre.note_flaw();
            }
            if parts.len() > 1 {
                self.centre.note_split();
            }
            // Those that only rested come back for the next step.
            let mut damage = std::mem::take(&mut comparison.damage);
            damage.dead.retain(|node| !resting.contains(node));
            damage.given_up.retain(|(_, far)| !resting.contains(far));
            self.suffer(&damage);
            comparison.damage = self.damage.clone();
            for part in &mut comparison.components {
                self.restate(part, index);
            }
        }
        let sign = self.sums.comparisons[index].sign;
        for sensor in &mut comparison.sensors {
            sensor.llr *= sign;
        }
        // Adding 0 turns −0 into 0.
        comparison.overview.centralized.threshold =
            sign * comparison.overview.centralized.threshold + 0.0;
        Ok(comparison)
    }

    /// A comparison answers "above?". This makes a part's finding say what the test makes of that.
    fn restate(&self, part: &mut Finding, index: usize) {
        let sign = self.sums.comparisons[index].sign;
        let decision_on = |answer| self.sums.decision_on(index, is_above(answer));
        let compared = part.centralized;
        let centres = decision_on(compared.decision);
        part.verdict.decision = part.verdict.decision.and_then(decision_on);
        part.centralized = Centralized {
            mean_llr: sign * compared.mean_llr + 0.0,
            threshold: sign * compared.threshold + 0.0,
            decision: centres.unwrap_or(Hypothesis::from_bit(sign * compared.mean_llr > 0.0)),
            goes_on: centres.is_none(),
            ..compared
        };
    }

    /// Whether the sensors that can reach each other have a common answer.
    fn is_answered(&self, comparison: &Assessment) -> bool {
        let parts = &comparison.components;
        if self.remembers_faults() && parts.len() > 1 {
            let is_answer = |outcome| matches!(outcome, Outcome::Converged | Outcome::Cycled);
            return parts.iter().all(|part| is_answer(part.verdict.outcome));
        }
        comparison.overview.verdict.decision.is_some()
    }

    /// Whether any sensors go on to the second comparison. If some have ended the step, the others
    /// can do so only where faults have parted them from those.
    fn needs_second(&self, first: &Assessment, conclusion: &Conclusion) -> bool {
        if !conclusion.is_cleared() {
            return conclusion.is_answered();
        }
        let mut parts = first.components.iter();
        self.remembers_faults()
            && self.is_answered(first)
            && parts.any(|part| !conclusion.has_ended(part.members[0] as usize))
    }

    /// Both comparisons as one. The sensors that had ended the step by then rested in the second.
    fn join(&self, mut first: Assessment, mut second: Assessment, then: &Conclusion) -> Assessment {
        for (node, (later, earlier)) in second.sensors.iter_mut().zip(&first.sensors).enumerate() {
            if then.has_ended(node) {
                later.take_outcome_of(earlier);
            }
        }
        if self.remembers_faults() {
            for part in &mut second.components {
                inherit_doubts(part, &first);
            }
        }
        let rested =
            first.components.extract_if(.., |part| then.has_ended(part.members[0] as usize));
        second.components.extend(rested);
        second.components.sort_by_key(|part| part.members[0]);
        if self.remembers_faults() {
            // A fault that the first did not reach may have struck in the second.
            first
                .overview
                .warnings
                .retain(|warning| !matches!(warning, Warning::OutranFault { .. }));
        }
        first.then(second)
    }

    /// Puts the test's decisions in the place of the last comparison's answers.
    fn report_decisions(&self, step: &mut Assessment, conclusion: &Conclusion, has_failed: bool) {
        for (node, sensor) in step.sensors.iter_mut().enumerate() {
            sensor.verdict.decision = conclusion.decision_of(node);
        }
        let verdict = &mut step.overview.verdict;
        verdict.decision = if has_failed { None } else { conclusion.common_decision() };
        if self.remembers_faults() && step.components.len() > 1 {
            // Parts may give other answers to a comparison, and still come to the same decision.
            match verdict.outcome {
                Outcome::Split if !has_failed => verdict.outcome = Outcome::Converged,
                Outcome::Converged | Outcome::Cycled if has_failed => {
                    verdict.outcome = Outcome::Split
                }
                _ => {}
            }
            let parts = &step.components;
            step.overview.certified &= !has_failed;
            if let Guarantee::Whole(_) = step.overview.guarantee {
                let inside_band = parts.iter().filter(|part| part.centralized.inside_band).count();
                step.overview.guarantee =
                    Guarantee::ByComponent { components: parts.len(), inside_band };
            }
        }
    }

    /// Puts in what holds of the step's readings and its period, which no comparison has seen.
    fn describe_step(&self, step: &mut Assessment, inputs: &Inputs) {
        step.charge_period(&self.deployment);
        let overview = &mut step.overview;
        overview.trial = inputs.trial;
        overview.truth = inputs.truth;
        overview.is_drawn = inputs.is_drawn();
        overview.missing = inputs.missing(&self.damage.away);
        overview.signs = inputs.signs(&self.deployment, &self.damage).map(Box::new);
        overview.liars.clone_from(&inputs.liars);
        overview.implausible = inputs.are_implausible(&self.deployment, &self.damage.away);
        if !step.components.is_empty() {
            overview.warnings.push(Warning::ShrunkLimits);
        }
        overview.warnings.extend(self.deployment.mistakes_of_a_stream().map(Warning::OldFormat));
        if overview.certified && overview.centralized.band > 0.0 {
            // The band is on the mean, and the limits are on the total.
            let band_in_nats = overview.centralized.band * step.sensors.len() as f64;
            overview.guarantee = Guarantee::Sums { band_in_nats };
        }
    }
}

/// A comparison is a detection, whose H1 means that the total is above the bound.
fn is_above(answer: Hypothesis) -> bool {
    answer == Hypothesis::H1
}

/// A part's decision rests on the first comparison too, in which it may have been a larger group.
fn inherit_doubts(part: &mut Finding, first: &Assessment) {
    let member = part.members[0];
    let earlier =
        first.components.iter().find(|earlier| earlier.members.binary_search(&member).is_ok());
    let (centralized, certified) = match earlier {
        Some(earlier) => (earlier.centralized, earlier.certified),
        None => (first.overview.centralized, first.overview.certified),
    };
    part.centralized.inside_band |= centralized.inside_band;
    part.certified &= certified;
}

/// The same sensors, with the `resting` ones silent. None of the others has a link in use to them.
fn without(comparer: &Deployment, resting: &BTreeSet<usize>) -> Deployment {
    let mut damage = comparer.wiring.damage.clone();
    damage.dead.extend(resting);
    comparer.after(&damage)
}

/// The step compared sums that are not a centre's, so what it proves is of no use.
fn withdraw_certificate(step: &mut Assessment, premise: BrokenPremise) {
    let overview = &mut step.overview;
    overview.certified = false;
    if !matches!(overview.guarantee, Guarantee::None(_)) {
        overview.guarantee = Guarantee::None(premise);
        overview.warnings.insert(0, Warning::NoGuarantee(premise));
    }
    for part in &mut step.components {
        part.certified = false;
    }
}
