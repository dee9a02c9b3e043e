//! The observer: measures a finished detection, and checks its certificate.
//!
//! It may look at every sensor, and decides nothing. Both drivers hand it the same things.

mod accounts;
mod audit;
mod centralized;
mod course;
mod damage;
mod guarantee;
mod old_formats;
mod timing;
mod warning;

use std::time::Duration;

pub(super) use accounts::Accounts;
use audit::Audit;
pub(super) use audit::Finding;
pub(crate) use centralized::centralized;
pub(crate) use course::Course;
pub(super) use guarantee::{BrokenPremise, Guarantee, Level, Promise};
pub(super) use timing::Pace;
pub(crate) use warning::{Warning, WarningTopic};

use super::Deployment;
use super::assessment::{Assessment, Overview, SensorAssessment};
use super::cost::SensorCost;
use super::inputs::Inputs;
use super::record::AnyRecord;
use super::results::{BqCadmmKeys, Centralized, DualSum, Observed, Variables};
use crate::error::quoted;
use crate::link_layer::Traffic;
use crate::protocol::{Evidence, Outcome, ProtocolFindings, Verdict};
use crate::version::FormatVersion;
use crate::{Error, Result};

/// What a driver leaves behind. All lists are by node.
#[derive(Clone, Copy)]
pub(super) struct FinishedRun<'a> {
    pub deployment: &'a Deployment,
    pub inputs: &'a Inputs,
    pub evidence: &'a [Evidence],
    pub records: &'a [&'a AnyRecord],
    pub traffic: &'a Traffic,
}

impl FinishedRun<'_> {
    /// Whether it was halted while some sensor still played.
    fn was_cut_short(&self) -> bool {
        self.records.iter().any(|record| record.was_cut_short())
    }

    fn has_collapsed(&self) -> bool {
        self.traffic.medium.is_some_and(|medium| medium.collapsed)
    }

    fn verdict(&self) -> Verdict {
        if self.was_cut_short() {
            return Verdict::UNDECIDED;
        }
        Verdict::of_all(self.records.iter().map(|record| record.verdict()))
    }
}

/// Measures a run. It fails only if a user's model has given an LLR that is no number.
pub(super) fn assess(run: &FinishedRun) -> Result<Assessment> {
    let FinishedRun { deployment, inputs, .. } = *run;
    let Accounts { mut cost, sensors, links, dropped } = Accounts::of(
        deployment,
        run.traffic,
        &|node| run.records[node].rounds(),
        run.was_cut_short(),
    );
    let sensors = assess_sensors(run, sensors)?;
    let audit = Audit::new(run, dropped + cost.messages.flipped == 0);
    let findings = audit.findings();
    let (by_protocol, centralized) = of_all_survivors(&audit, &findings);
    let settled = audit.settled(&audit.survivors);
    cost.rounds.settled = settled.map(|end| end.data_round);

    let verdict = run.verdict();
    let last_fault = deployment.wiring.faults.last_round();
    let damage = damage::left_by(run);
    let away = &damage.away;
    let overview = Overview {
        trial: inputs.trial,
        truth: inputs.truth,
        is_drawn: inputs.is_drawn(),
        missing: inputs.missing(away),
        implausible: inputs.are_implausible(deployment, away),
        signs: inputs.signs(deployment, &damage).map(Box::new),
        liars: inputs.liars.clone(),
        size: deployment.plan.size(),
        hypotheses: deployment.plan.hypotheses(),
        version: deployment.version(),
        verdict,
        centralized,
        observed: observed(&findings, &by_protocol),
        sequential: None,
        period: cycle_period(verdict, &findings),
        has_cycled: by_protocol.has_cycled || verdict.outcome == Outcome::Cycled,
        quantizer: deployment.plan.quantizer(),
        bq_cadmm: bq_cadmm_keys(deployment, &by_protocol),
        certified: verdict.decision.is_some() && findings.iter().all(|finding| finding.certified),
        guarantee: Guarantee::of(run, &audit, &findings, &cost, dropped),
        warnings: Vec::new(),
        interrupted: run.was_cut_short() && !run.has_collapsed(),
        outran_fault: !run.was_cut_short()
            && last_fault.is_some_and(|round| round > cost.rounds.total),
        cost,
        settled_at: settled.map(|end| Duration::from_nanos(end.time)),
        decided_at: last_decision(&sensors),
        consumption: None,
    };
    let mut assessment = Assessment {
        overview,
        sensors,
        links,
        components: Vec::new(),
        damage,
        pace: Pace::default(),
    };
    assessment.charge_period(deployment);
    assessment.overview.warnings = warning::find_all(deployment, &assessment, &audit, &findings);
    if deployment.version() < FormatVersion::default() {
        let mistakes = old_formats::mistakes_of(run, &assessment);
        assessment.overview.warnings.extend(mistakes.into_iter().map(Warning::OldFormat));
    }
    if audit.was_struck {
        assessment.components = findings;
    }
    Ok(assessment)
}

fn assess_sensors(run: &FinishedRun, costs: Vec<SensorCost>) -> Result<Vec<SensorAssessment>> {
    let mut sensors = Vec::with_capacity(costs.len());
    for (node, (record, cost)) in run.records.iter().zip(costs).enumerate() {
        let llr = run.evidence[node].llr(record.ruled.pair());
        if llr.is_nan() {
            let id = quoted(&run.deployment.topology().id(node));
            return Err(Error::invalid(
                format!("the LLR of sensor {id} is NaN"),
                "make each model's log_density finite on its support",
            ));
        }
        sensors.push(SensorAssessment {
            verdict: record.verdict(),
            llr,
            bit: record.ruled.node.bit(),
            variables: Variables::of(&record.ruled.node),
            cost,
        });
    }
    Ok(sensors)
}

/// The protocol's own findings and the centralized test, over all the sensors that did not crash.
fn of_all_survivors(audit: &Audit, findings: &[Finding]) -> (ProtocolFindings, Centralized) {
    // Nearly always they are one group, whose finding has both already.
    if let [only] = findings {
        return (only.by_protocol, only.centralized);
    }
    let by_protocol = audit.ask_protocol(&audit.survivors);
    (by_protocol, audit.centralized(&audit.survivors, by_protocol.band))
}

fn observed(findings: &[Finding], by_protocol: &ProtocolFindings) -> Observed {
    Observed {
        alpha_sum: by_protocol.dual_sum.unwrap_or(0.0),
        dual_sum: by_protocol.dual_sum.map(|alpha_sum| DualSum { alpha_sum }),
        mistaken: findings.iter().map(|finding| finding.mistaken).sum(),
        premature: findings.iter().any(Finding::is_premature),
        violation: findings.iter().any(|finding| finding.violation),
    }
}

fn cycle_period(verdict: Verdict, findings: &[Finding]) -> Option<u64> {
    if verdict.outcome != Outcome::Cycled {
        return None;
    }
    findings.iter().find_map(|finding| finding.by_protocol.period)
}

fn bq_cadmm_keys(deployment: &Deployment, by_protocol: &ProtocolFindings) -> Option<BqCadmmKeys> {
    if !deployment.protocol().is_bq_cadmm() {
        return None;
    }
    Some(BqCadmmKeys {
        quantizer: deployment.plan.quantizer(),
        rho: deployment.plan.schedule(by_protocol.is_refined).last.value(),
        refined: by_protocol.is_refined,
    })
}

fn last_decision(sensors: &[SensorAssessment]) -> Option<Duration> {
    let deciders = sensors.iter().filter(|sensor| sensor.verdict.decision.is_some());
    deciders.map(|sensor| sensor.cost.time).max()
}
