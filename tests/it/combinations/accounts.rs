//! What must hold of any run's times, counts and energy.

use onebit::emulator::Run;
use onebit::network::Mac;

use super::case::Case;
use super::model::is_silent;
use crate::support::assert_close;

const PERIOD: f64 = 60.0;
const YEAR: f64 = 365.25 * 86_400.0;

/// A mote, by the table in docs/hardware.md.
struct Mote {
    /// While it sends, listens, idles and sleeps.
    amperes: [f64; 4],
    slot: f64,
    start_up: f64,
    is_measured: bool,
}

impl Mote {
    fn of(case: &Case) -> Self {
        let name = case.value("radio").unwrap();
        let (milliamperes, slot, start_up) = match name {
            "802.15.4" => ([17.4, 18.8, 0.426, 0.02], 0.01, 192e-6),
            "cc2420" => ([17.4, 18.8, 0.426, 0.007], 0.015, 192e-6),
            "cc2650" => ([6.1, 7.0, 1.335, 0.016], 0.01, 192e-6),
            _ => ([4.8, 4.6, 4.6, 0.0015], 0.01, 250e-6),
        };
        Self {
            amperes: milliamperes.map(|current| 1e-3 * current),
            slot,
            start_up,
            is_measured: name == "cc2650",
        }
    }

    /// In amperes.
    fn upkeep(&self, case: &Case) -> f64 {
        let [transmit, receive, ..] = self.amperes;
        let mut beacons = transmit * 576e-6 + receive * (2.0 * self.start_up + 1516e-6);
        let mut in_vain = receive * (self.start_up + 2200e-6);
        if self.is_measured {
            (beacons, in_vain) = (17.66e-6 + 24.41e-6, 21.82e-6);
        }
        let cells = match case.value("upkeep") {
            None | Some("none") => return 0.0,
            Some("beacons") => 0.0,
            Some("minimal") => 1.0 / 7.0,
            Some(_) => 1.0 / 397.0 + 1.0 / 31.0 + 1.0 / 17.0,
        };
        beacons / 12.0 + in_vain * cells / self.slot
    }
}

/// A sensor's volts, and the coulombs of its battery unless it has none.
fn supply(case: &Case, id: &str) -> (f64, Option<f64>) {
    match (case.volts, case.value("node")) {
        (None, _) => (3.0, None),
        (Some(volts), Some("1:battery=mains")) if id == "1" => (volts, None),
        (Some(_), Some(_)) if id == "1" => (2.4, Some(0.22 * 3600.0)),
        (Some(volts), _) => (volts, Some(2.5 * 3600.0)),
    }
}

pub fn check(case: &Case, run: &Run) {
    assert!(!run.observer.violation, "{}", run.guarantee);
    check_times(run);
    check_messages(run);
    if run.mac != Mac::Ideal {
        check_radios(case, run);
    }
    assert_eq!(run.budget.is_some(), run.lifetime.is_some());
    if let (Some(budget), Some(life)) = (run.budget, run.lifetime) {
        let leak: f64 = case.value("self-discharge").unwrap().parse().unwrap();
        assert_close(budget.self_discharge, leak * life / YEAR, 1e-9);
        let mote = Mote::of(case);
        // Upkeep is paid for at least as long as sleep is.
        assert!(budget.upkeep * mote.amperes[3] >= budget.sleep * mote.upkeep(case) - 1e-10);
        // A detection that takes up every slot of its period leaves none for upkeep.
        if budget.sleep > 0.0 {
            assert_eq!(budget.upkeep > 0.0, mote.upkeep(case) > 0.0);
        }
    }
}

fn check_times(run: &Run) {
    if let Some(decided) = run.timing.decided {
        assert!(decided <= run.time);
        if run.decision.is_some() {
            assert!(run.timing.settled.is_none_or(|settled| settled <= decided));
        }
    }
    assert_eq!(run.nodes.iter().map(|node| node.time).max(), Some(run.time));
}

fn check_messages(run: &Run) {
    let messages = run.messages;
    assert_eq!(run.rounds.total, run.rounds.data + run.rounds.control);
    assert_eq!(messages.total, messages.data + messages.control);
    assert_eq!(messages.total, messages.delivered + messages.lost);
    assert_eq!(messages.total, run.nodes.iter().map(|node| node.sent).sum::<u64>());
    assert_eq!(messages.delivered, run.nodes.iter().map(|node| node.received).sum::<u64>());
    if !run.links.is_empty() {
        assert_eq!(messages.total, run.links.iter().map(|link| link.sent).sum::<u64>());
        assert_eq!(messages.lost, run.links.iter().map(|link| link.lost).sum::<u64>());
        // In a slot, one frame serves several links.
        if !matches!(run.mac, Mac::Tdma | Mac::Tsch) {
            let bits_on_air: u64 = run.links.iter().map(|link| link.bits_on_air).sum();
            assert_eq!(run.cost.unicast.bits_on_air, bits_on_air);
        }
    }
    let bits_on_air: u64 = run.nodes.iter().map(|node| node.bits_on_air).sum();
    assert_eq!(run.cost.unicast.bits_on_air, bits_on_air);
}

fn check_radios(case: &Case, run: &Run) {
    let radios_off = run.timing.radios_off.unwrap();
    assert!(run.time <= radios_off);
    assert_eq!(run.medium.unwrap().missed, 0);
    if run.sequential.is_none() && case.faults == 0 && case.is_reliable {
        // No sensor can know at once that it was the last, unless it has lost all its neighbours.
        assert!(run.time < radios_off);
    }
    let mote = Mote::of(case);
    let mut total = 0.0;
    for node in &run.nodes {
        let radio = node.radio.as_deref().unwrap();
        let times = [radio.sending, radio.listening, radio.idle, radio.asleep];
        assert_eq!(times.iter().sum::<std::time::Duration>(), radios_off);
        let (volts, battery) = supply(case, &node.id);
        let by_state: f64 = times
            .iter()
            .zip(mote.amperes)
            .map(|(time, amperes)| time.as_secs_f64() * amperes)
            .sum();
        let coulombs = node.energy.unwrap() / volts;
        if mote.is_measured && run.mac == Mac::Tsch {
            // Its processor is in the measurements, and the dearest slot takes 3.7 times its radio's part.
            assert!(
                (by_state * (1.0 - 1e-9)..=4.0 * by_state).contains(&coulombs)
                    || is_silent(node.outcome)
            );
        } else {
            assert_close(coulombs, by_state, 1e-12);
        }
        total += volts * coulombs;
        let Some(battery) = battery.filter(|_| !is_silent(node.outcome)) else {
            assert_eq!(node.lifetime, None);
            continue;
        };
        if case.faults == 0 {
            let period = PERIOD.max(radios_off.as_secs_f64());
            let used = radio.slots_used.unwrap_or(0) as f64 * mote.slot;
            let between = mote.amperes[3] * (period - radios_off.as_secs_f64())
                + mote.upkeep(case) * (period - used);
            let leak: f64 = case.value("self-discharge").unwrap().parse().unwrap();
            let amperes = (coulombs + between) / period + leak * battery / YEAR;
            assert_close(node.lifetime.unwrap() * amperes / battery, 1.0, 1e-6);
            if run.first_to_run_out.as_ref() == Some(&node.id) {
                assert_close(run.budget.unwrap().detections, coulombs / period / amperes, 1e-6);
            }
        }
    }
    assert_close(run.cost.unicast.energy.as_ref().unwrap().total, total, 1e-9);
}
