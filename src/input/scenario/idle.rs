//! Settings that can have no effect, given the others.
//!
//! They are not refused, because a sweep or a shared scenario file may need them elsewhere. The
//! user is told, so that nobody believes a result to depend on a setting that it ignores.

use super::notes::{IdleReason, ScenarioNote, SomeLinks};
use super::supply::SLOT_CHARGE_KEYS;
use super::{Key, Scenario};
use crate::detection::Test;
use crate::emulator::Deployment;
use crate::protocol::StopRule;
use crate::topology::{Measured, Topology};

/// The settings that say how to read a table of readings.
pub(super) const TABLE_KEYS: [Key; 18] = [
    Key::TruthColumn,
    Key::H1When,
    Key::Where,
    Key::Window,
    Key::Hold,
    Key::TimeUnit,
    Key::Zone,
    Key::DateOrder,
    Key::ByPosition,
    Key::SensorsAsRows,
    Key::Sheet,
    Key::TimeColumn,
    Key::SensorColumn,
    Key::ValueColumn,
    Key::Missing,
    Key::IgnoreUnknown,
    Key::AllowAbsent,
    Key::Header,
];

impl Scenario {
    /// A note for each setting that this deployment ignores, and for each cost that it leaves out
    /// of the batteries' lifetimes.
    pub(super) fn idle_settings(&self, deployment: &Deployment) -> Vec<ScenarioNote> {
        let mut search = IdleSearch { scenario: self, deployment, notes: Vec::new() };
        search.check_radio_states();
        search.check_interference();
        search.check_protocol();
        search.check_links();
        search.check_draws_and_files();
        search.check_measured_links();
        search.check_lifetimes();
        search.notes
    }

    /// Whether the user has asked for this setting. A switch that is off asks for nothing.
    pub(super) fn is_wanted(&self, key: Key) -> bool {
        self.has(key) && self.text(key) != Some("false") && !self.is_printed_default(key)
    }
}

/// A search through the settings, with the notes that it has made so far.
struct IdleSearch<'a> {
    scenario: &'a Scenario,
    /// What the settings came to, with the preset and the topology file's figures applied.
    deployment: &'a Deployment,
    notes: Vec<ScenarioNote>,
}

impl IdleSearch<'_> {
    /// Notes that these settings have no effect, as far as the user has asked for them.
    fn idle(&mut self, keys: &[Key], because: IdleReason) {
        for &key in keys {
            if self.scenario.is_wanted(key) {
                self.notes.push(ScenarioNote::NoEffect { key, because });
            }
        }
    }

    fn check_radio_states(&mut self) {
        let wiring = &self.deployment.wiring;
        let sleeps = wiring.mac.sleeps_within_a_detection();
        // On a shared medium, a radio that has no times for sleep must be ready for any frame.
        if wiring.mac.is_shared() && !sleeps {
            self.idle(&[Key::IdlePower], IdleReason::AlwaysListens(wiring.mac));
        }
        if wiring.mac.is_tsch() {
            self.idle(&[Key::IdlePower], IdleReason::NeverIdle);
        } else {
            self.idle(&[Key::Upkeep], IdleReason::OnlyTsch);
            self.idle(&SLOT_CHARGE_KEYS, IdleReason::OnlyTsch);
        }
        // Sleep between detections counts only towards a battery's lifetime.
        if wiring.batteries.is_none() && !sleeps {
            self.idle(&[Key::SleepPower], IdleReason::NeverSleeps);
        }
    }

    fn check_interference(&mut self) {
        let wiring = &self.deployment.wiring;
        let replaces_files = self.deployment.topology().earshot().range.is_some();
        let because = if wiring.mac.is_tsch() {
            IdleReason::HopsChannels
        } else if !wiring.mac.has_one_channel() {
            IdleReason::NothingShared
        } else if wiring.overhearing.is_none()
            && !replaces_files
            && !self.scenario.switch(Key::NewGraphs)
        {
            IdleReason::AllNearAreLinked
        } else {
            return;
        };
        self.idle(&[Key::InterferenceRange], because);
    }

    fn check_protocol(&mut self) {
        let protocol = self.deployment.protocol();
        if !protocol.is_bq_cadmm() {
            self.idle(&[Key::OnCycle], IdleReason::OtherProtocol);
        }
        let detector = self.deployment.detector();
        if detector.clip().is_some() {
            match detector.test() {
                Test::Sprt { .. } => self.notes.push(ScenarioNote::ClippedSprt),
                Test::Cusum { .. } => self.notes.push(ScenarioNote::ClippedCusum),
                _ => {}
            }
        }
        let has_band = protocol.band(self.deployment.plan()) > 0.0;
        // A test with a level moves its threshold by the band that ρ sets, under any protocol.
        let has_level = self.deployment.detector().test().level().is_some();
        if !has_band && !has_level {
            self.idle(&[Key::Rho, Key::Schedule], IdleReason::OtherProtocol);
        }
    }

    fn check_links(&mut self) {
        let wiring = &self.deployment.wiring;
        let has_faults = wiring.has_faults_or_absences();
        if self.frames_take_no_time() {
            self.idle(&[Key::TxPower, Key::RxPower], IdleReason::NoAirtime);
        }
        if wiring.models().all(|link| link.loss == 0.0) {
            self.idle(&[Key::Burst], IdleReason::NoLoss);
            // On ideal links `--retries 0` has an effect even so: it turns the acknowledgements off.
            if wiring.mac.is_shared() || wiring.models().all(|link| link.acknowledges()) {
                self.idle(&[Key::Retries], IdleReason::NoLoss);
            }
            // The wait before a silent link is given up is counted in time-outs.
            if !has_faults {
                self.idle(&[Key::Timeout], IdleReason::NoLoss);
            }
        }
        if wiring.models().all(|link| !link.acknowledges()) {
            self.idle(&[Key::AckBits], IdleReason::NoAcknowledgements);
        }
        if wiring.models().all(|link| link.jitter == 0) {
            self.idle(&[Key::JitterShape], IdleReason::NoJitter);
        }
        if !has_faults {
            self.idle(&[Key::DeadAfter], IdleReason::NoFaults);
        }
    }

    fn check_draws_and_files(&mut self) {
        if self.deployment.plan().rules().stop != StopRule::Certified {
            self.idle(&[Key::OnCycle], IdleReason::CyclesNotSought);
        }
        let is_random = matches!(self.scenario.generator(), Ok(Some(found)) if found.is_random());
        if !is_random {
            self.idle(&[Key::NewGraphs], IdleReason::FixedGraph);
        }
        let has_table = self.scenario.has_table();
        // Where readings are drawn, the priors pick the true hypothesis under any test.
        if has_table && self.deployment.detector().test() != Test::Map {
            self.idle(&[Key::Priors], IdleReason::PriorsUnused);
        }
        if !self.scenario.has(Key::Trace) {
            self.idle(&[Key::TraceFormat], IdleReason::NoTrace);
        }
        if !has_table {
            self.idle(&TABLE_KEYS, IdleReason::NoTable);
        }
    }

    /// A topology file's own figure for a link overrides the flag for all links.
    fn check_measured_links(&mut self) {
        let topology = self.deployment.topology();
        let with_delivery = count_links(topology, |link| link.delivery.is_some());
        let with_latency = count_links(topology, |link| link.latency.is_some());
        self.overridden(Key::Loss, with_delivery);
        self.overridden(Key::Latency, with_latency);
        if self.deployment.wiring.mac.is_shared() && with_latency > 0 {
            self.notes.push(ScenarioNote::FileLatenciesUnused);
        }
    }

    /// Notes that the topology file overrides this setting on `count` links.
    fn overridden(&mut self, key: Key, count: usize) {
        if count == 0 || !self.scenario.is_wanted(key) {
            return;
        }
        let links = self.deployment.topology().edges();
        let only_on = if count == links { None } else { Some(SomeLinks { count, of: links }) };
        self.notes.push(ScenarioNote::OverriddenByFile { key, only_on });
    }

    fn check_lifetimes(&mut self) {
        let wiring = &self.deployment.wiring;
        let (Some(_), Some(loads)) = (&wiring.batteries, &wiring.loads) else {
            self.idle(&[Key::SelfDischarge], IdleReason::NoBattery);
            if wiring.mac.is_tsch() {
                self.idle(&[Key::Upkeep], IdleReason::NoBattery);
            }
            return;
        };
        let power = loads.common.power;
        if power.sleep == 0.0 {
            self.notes.push(ScenarioNote::SleepIsFree);
        }
        if self.frames_take_no_time() || (power.transmit == 0.0 && !wiring.mac.is_tsch()) {
            self.notes.push(ScenarioNote::SendingIsFree);
        }
        if wiring.mac.is_tsch() && loads.common.upkeep == 0.0 {
            self.notes.push(ScenarioNote::UpkeepIsFree);
        }
        // A summary in words says this beside the lifetime.
        if wiring.mac.has_free_clocks() && self.scenario.switch(Key::Json) {
            self.notes.push(ScenarioNote::ClocksAreFree);
        }
    }

    fn frames_take_no_time(&self) -> bool {
        self.deployment.wiring.models().all(|link| link.frame_time == 0)
    }
}

/// The number of links for which the topology file has some figure.
fn count_links(topology: &Topology, has_figure: fn(&Measured) -> bool) -> usize {
    // A measured link has an entry for each of its two directions.
    topology.measured().values().filter(|link| has_figure(link)).count() / 2
}

#[cfg(test)]
mod tests {
    use super::{IdleReason, Key, Scenario, ScenarioNote};
    use crate::network::Mac;

    fn idle(scenario: &Scenario) -> Vec<ScenarioNote> {
        scenario.idle_settings(&scenario.job().unwrap().deployment)
    }

    #[test]
    fn each_idle_setting_has_its_reason() {
        let cases = [
            ("mac=csma idle-power=1mW", Key::IdlePower, IdleReason::AlwaysListens(Mac::Csma)),
            ("mac=csma sleep-power=1uW", Key::SleepPower, IdleReason::NeverSleeps),
            ("protocol=tree rho=0.1", Key::Rho, IdleReason::OtherProtocol),
            ("retries=2", Key::Retries, IdleReason::NoLoss),
            ("retries=0 ack-bits=8", Key::AckBits, IdleReason::NoAcknowledgements),
            ("stop=rounds:9 on-cycle=reject", Key::OnCycle, IdleReason::CyclesNotSought),
            ("window=5min", Key::Window, IdleReason::NoTable),
        ];
        for (flags, key, because) in cases {
            let expected = [ScenarioNote::NoEffect { key, because }];
            assert_eq!(idle(&Scenario::of_flags(flags)), expected, "{flags}");
        }
    }

    #[test]
    fn a_setting_that_acts_in_a_roundabout_way_is_not_idle() {
        let cases = ["retries=0", "timeout=9ms crash=1@3", "mac=tdma sleep-power=1uW"];
        for flags in cases {
            assert_eq!(idle(&Scenario::of_flags(flags)), [], "{flags}");
        }
    }

    #[test]
    fn a_printed_default_and_a_switch_that_is_off_are_nobodys_wish() {
        let file = Scenario::of_toml("on-cycle = 'accept'\nnew-graphs = false");
        assert_eq!(idle(&file.with_flags("protocol=tree")), []);
    }
}
