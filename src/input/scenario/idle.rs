//! Settings that can have no effect, given the others.

use super::{Key, Scenario};
use crate::detection::Test;
use crate::emulator::Deployment;
use crate::network::Mac;
use crate::protocol::StopRule;
use crate::topology::{Generator, Measured};

const TABLE_KEYS: [Key; 15] = [
    Key::TruthColumn,
    Key::H1When,
    Key::Where,
    Key::Window,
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
    /// A note for each.
    pub(super) fn idle_settings(&self, deployment: &Deployment) -> Vec<String> {
        let wiring = &deployment.wiring;
        let rules = deployment.plan().rules();
        let has_faults = !wiring.faults.is_empty();
        let is_lossless = wiring.models().all(|model| model.loss == 0.0);
        let is_instant = wiring.models().all(|model| model.frame_time == 0);
        let is_steady = wiring.models().all(|model| model.jitter == 0);
        let acknowledges = wiring.models().all(|model| model.acknowledges());
        let has_table = self.has(Key::Readings) || self.has(Key::Llr);
        let is_random = self.generator().is_ok_and(|found| found.is_some_and(Generator::is_random));
        let protocol = deployment.protocol();
        // A level moves the threshold by the band, under any protocol.
        let uses_rho = protocol.band(deployment.plan()) > 0.0
            || deployment.detector().test().level().is_some();
        let is_map = deployment.detector().test() == Test::Map;
        let reasons: [(&[Key], bool, &str); 16] = [
            (
                &[Key::IdlePower],
                wiring.mac == Mac::Csma,
                "a CSMA radio listens whenever it does not send",
            ),
            (
                &[Key::SleepPower],
                wiring.battery.is_none() && wiring.mac != Mac::Tdma,
                "there is no --battery, and only TDMA sleeps within a detection",
            ),
            (&[Key::OnCycle], !protocol.is_bq_cadmm(), "it is for --protocol bq-cadmm"),
            (&[Key::Rho, Key::Schedule], !uses_rho, "it is for --protocol bq-cadmm"),
            (
                &[Key::TxPower, Key::RxPower],
                is_instant,
                "frames take no time on air without --bit-rate",
            ),
            (&[Key::Burst], is_lossless, "no frame is lost without --loss"),
            (&[Key::Retries], is_lossless && acknowledges, "no frame is lost without --loss"),
            (&[Key::Timeout], is_lossless && !has_faults, "no frame is lost without --loss"),
            (
                &[Key::AckBits],
                wiring.models().all(|model| !model.acknowledges()),
                "--retries 0 sends no acknowledgements",
            ),
            (&[Key::JitterShape], is_steady, "there is no --jitter"),
            (&[Key::DeadAfter], !has_faults, "there is no --crash, --cut or --partition"),
            (
                &[Key::OnCycle],
                rules.stop != StopRule::Certified,
                "only --stop certified finds cycles",
            ),
            (&[Key::NewGraphs], !is_random, "the topology is not a random one"),
            (&[Key::Priors], !is_map && has_table, "only --test map uses priors on given readings"),
            (&[Key::TraceFormat], !self.has(Key::Trace), "there is no --trace"),
            (&TABLE_KEYS, !has_table, "the readings are drawn, and not read from a table"),
        ];
        let mut notes = Vec::new();
        for (keys, _, reason) in reasons.into_iter().filter(|&(_, applies, _)| applies) {
            let idle = keys.iter().filter(|&&key| self.is_given(key));
            notes.extend(idle.map(|key| format!("--{key} has no effect, because {reason}")));
        }
        notes.extend(self.overridden(Key::Loss, deployment, |link| link.delivery.is_some()));
        notes.extend(self.overridden(Key::Latency, deployment, |link| link.latency.is_some()));
        if wiring.mac != Mac::Ideal
            && deployment.topology().measured().values().any(|link| link.latency.is_some())
        {
            notes.push("the topology file's latencies are left out, because the MAC decides when a frame arrives".into());
        }
        if wiring.battery.is_some() && wiring.power.is_some_and(|power| power.sleep == 0.0) {
            notes.push("the lifetimes take it that sleep costs nothing; give --sleep-power".into());
        }
        let sends_for_free = is_instant || wiring.power.is_some_and(|power| power.transmit == 0.0);
        if wiring.battery.is_some() && sends_for_free {
            notes.push("the lifetimes take it that sending costs nothing; give --radio 802.15.4, or --tx-power and --bit-rate".into());
        }
        notes
    }

    /// A printed scenario writes its defaults out, and those are nobody's wish.
    fn is_given(&self, key: Key) -> bool {
        self.has(key) && self.text(key) != Some("false") && !self.is_default(key)
    }

    pub(super) fn is_default(&self, key: Key) -> bool {
        self.is_from_file(key) && self.text(key) == Self::default().default_of(key)
    }

    /// A note if the topology file has a figure of its own for some links.
    fn overridden(
        &self,
        key: Key,
        deployment: &Deployment,
        has_figure: fn(&Measured) -> bool,
    ) -> Option<String> {
        let topology = deployment.topology();
        let measured = topology.measured().values().filter(|link| has_figure(link)).count() / 2;
        let links = topology.edges();
        (self.is_given(key) && measured > 0).then(|| {
            let extent = if measured == links { String::new() } else { format!(" on {measured} of the {links} links") };
            format!("--{key} has no effect{extent}, because the topology file has its own figures; --edge-value ignore drops them")
        })
    }
}
