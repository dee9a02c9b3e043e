//! What must hold of any run's times, counts and energy.

use onebit::emulator::Run;
use onebit::network::Mac;
use onebit::protocol::Outcome;

use super::case::Case;
use crate::support::assert_close;

/// A CC2420's amperes while it sends, listens, idles and sleeps.
const CURRENTS: [f64; 4] = [17.4e-3, 18.8e-3, 426e-6, 20e-6];
const COULOMBS: f64 = 2.5 * 3600.0;
const PERIOD: f64 = 60.0;

pub fn check(case: &Case, run: &Run) {
    assert!(!run.observer.violation, "{}", run.guarantee);
    check_times(run);
    check_messages(run);
    if run.mac != Mac::Ideal {
        check_radios(case, run);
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
        // Under TDMA one frame serves several links.
        if run.mac != Mac::Tdma {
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
    if run.sequential.is_none() && case.faults == 0 {
        // No sensor can know at once that it was the last.
        assert!(run.time < radios_off);
    }
    let volts = case.volts.unwrap_or(3.0);
    let mut total = 0.0;
    for node in &run.nodes {
        let radio = node.radio.as_deref().unwrap();
        let times = [radio.sending, radio.listening, radio.idle, radio.asleep];
        assert_eq!(times.iter().sum::<std::time::Duration>(), radios_off);
        let coulombs: f64 =
            times.iter().zip(CURRENTS).map(|(time, amperes)| time.as_secs_f64() * amperes).sum();
        assert_close(node.energy.unwrap(), volts * coulombs, 1e-12);
        total += volts * coulombs;
        if node.outcome == Outcome::Crashed {
            assert_eq!(node.lifetime, None);
        } else if case.volts.is_some() && case.faults == 0 {
            let period = PERIOD.max(radios_off.as_secs_f64());
            let in_a_period = coulombs + CURRENTS[3] * (period - radios_off.as_secs_f64());
            assert_close(node.lifetime.unwrap() * in_a_period / (COULOMBS * period), 1.0, 1e-6);
        }
    }
    assert_close(run.cost.unicast.energy.as_ref().unwrap().total, total, 1e-9);
}
