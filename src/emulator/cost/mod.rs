//! What detections cost, in one record that adds itself up.
//!
//! The two comparisons of a step, the steps of a stream and the rows of a table are all added with
//! [`CostRecord::then`], and a sweep's sums take the same record apart. Each of these names every
//! field, without `..`, so a new field does not compile until they have all dealt with it.

mod budget;
mod consumption;
mod parts;
mod spending;

use std::time::Duration;

pub use budget::Budget;
pub(crate) use consumption::Consumption;
pub(super) use parts::{LinkCost, SensorCost};
use spending::PeriodsEnergy;

use super::Deployment;
use super::results::{Messages, Rounds};
use crate::link_layer::{LinkCounts, MediumCounts, OnAir};
use crate::network::{END_OF_TIME, Wiring};

/// The cost to the whole network of one detection, or of several that follow each other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CostRecord {
    pub rounds: Rounds,
    pub messages: Messages,
    /// With a frame per link, which is how the run was timed.
    pub unicast: FrameCounts,
    /// With one frame per sensor and round. On a shared medium it equals `unicast`.
    pub broadcast: FrameCounts,
    /// Until the last sensor stopped.
    pub time: Duration,
    /// From then until the last radio slept.
    pub lingering: Duration,
    /// The energy of all sensors with unicast, if the power is set.
    pub joules: Option<f64>,
    /// On a shared medium.
    pub medium: Option<MediumCounts>,
    /// On a shared medium, the share of the [span](Self::span) in which a radio was awake, averaged over the
    /// radios.
    pub duty_cycle: Option<f64>,
    /// Whether frames took time on air and never had to share it.
    pub contention_free: bool,
    /// The detections that took longer than the period.
    pub overran: u64,
    /// Whether on ideal links some radio would have been busy for longer than its detection.
    pub overloaded: bool,
}

/// The load on the radios under one way of sending.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct FrameCounts {
    pub payload_bits: u64,
    /// Repeats included.
    pub frames: u64,
    pub acks: u64,
    /// Of the frames and the acknowledgements.
    pub bits_on_air: u64,
}

impl CostRecord {
    /// The time until the last radio slept.
    pub fn span(&self) -> Duration {
        self.time.saturating_add(self.lingering)
    }

    /// This cost, and that of what came after it.
    pub fn then(self, later: Self) -> Self {
        let Self {
            rounds,
            messages,
            unicast,
            broadcast,
            time,
            lingering,
            joules,
            medium,
            duty_cycle,
            contention_free,
            overran,
            overloaded,
        } = later;
        let total_time = self.time.saturating_add(time);
        let total_lingering = self.lingering.saturating_add(lingering);
        // Time comes in whole nanoseconds, so the floor matters only if there was none at all.
        let later_share = later.span().as_secs_f64()
            / total_time.saturating_add(total_lingering).as_secs_f64().max(1e-9);
        Self {
            rounds: self.rounds.then(rounds),
            messages: self.messages.then(messages),
            unicast: self.unicast.then(unicast),
            broadcast: self.broadcast.then(broadcast),
            time: total_time,
            lingering: total_lingering,
            joules: combine(self.joules, joules, |earlier, later| earlier + later),
            medium: combine(self.medium, medium, MediumCounts::then),
            duty_cycle: combine(self.duty_cycle, duty_cycle, |earlier, later| {
                later_share * later + (1.0 - later_share) * earlier
            }),
            contention_free: self.contention_free || contention_free,
            overran: self.overran + overran,
            overloaded: self.overloaded || overloaded,
        }
    }

    /// The cost of these rounds on clean links, if every link carried a message in each and no
    /// power is set. It is for the engines that count nothing but rounds.
    pub fn of_clean_rounds(deployment: &Deployment, rounds: Rounds) -> Self {
        let model = deployment.wiring.common_model();
        let bits = deployment.protocol().message_bits.unwrap_or(0);
        let links = 2 * deployment.topology().edges() as u64;
        let total = rounds.total.saturating_mul(links);
        let broadcasts = rounds.total.saturating_mul(linked_nodes(deployment));
        let round_time = deployment.wiring.clean_round().unwrap_or(0);
        let time = Duration::from_nanos(rounds.total.saturating_mul(round_time).min(END_OF_TIME));
        let period = deployment.wiring.period.map(Duration::from_nanos);
        let all_links = LinkCounts::clean(model, bits, total, total);
        Self {
            rounds,
            messages: Messages {
                data: rounds.data.saturating_mul(links),
                control: rounds.control.saturating_mul(links),
                total,
                delivered: total,
                ..Messages::default()
            },
            unicast: FrameCounts::new(
                all_links.payload_bits,
                all_links.on_air,
                OnAir::frames(all_links.acks, model.ack),
            ),
            broadcast: FrameCounts::new(
                broadcasts.saturating_mul(bits.into()),
                OnAir::frames(broadcasts, model.frame(bits.into())),
                OnAir::default(),
            ),
            time,
            overran: u64::from(period.is_some_and(|period| time > period)),
            ..Self::default()
        }
    }

    /// Notes whether it overran the period, and gives what that period took of the batteries. A
    /// sensor that has crashed is `None`.
    pub(super) fn charge_period<'a>(
        &mut self,
        wiring: &Wiring,
        sensors: impl Iterator<Item = Option<&'a SensorCost>>,
    ) -> Option<Consumption> {
        let period = Duration::from_nanos(wiring.period?);
        let time = self.span();
        self.overran = u64::from(time > period);
        let (batteries, loads) = (wiring.batteries.as_ref()?, wiring.loads.as_ref()?);

        // If a detection takes longer than the period, the next follows it at once.
        let cycle = time.max(period);
        let spent = sensors.enumerate().map(|(node, cost)| {
            let (cost, load) = (cost?, loads.of(node));
            // On a shared medium a radio's energy covers the whole run, and elsewhere its own part.
            let covered = if cost.radio.is_some() { time } else { cost.time };
            // Upkeep goes on during a detection, in every slot that this sensor has no other use for.
            let slots_used = cost.radio.as_ref().and_then(|radio| radio.slots_used).unwrap_or(0);
            let used = slots_used.saturating_mul(wiring.tsch.map_or(0, |tsch| tsch.slot));
            Some(PeriodsEnergy {
                detection: cost.joules?,
                sleep: load.power.sleep * (cycle - covered).as_secs_f64(),
                upkeep: load.upkeep
                    * cycle.saturating_sub(Duration::from_nanos(used)).as_secs_f64(),
            })
        });
        Some(Consumption::of_period(batteries, cycle, spent))
    }

    /// Sets the energy and the duty cycle from each sensor's.
    pub(super) fn take_energy_from<'a>(
        &mut self,
        sensors: impl ExactSizeIterator<Item = &'a SensorCost> + Clone,
    ) {
        let count = sensors.len() as f64;
        self.joules = sensors.clone().map(|sensor| sensor.joules).sum();
        let duty_cycles: Option<f64> =
            sensors.map(|sensor| sensor.radio.as_ref().map(|radio| radio.duty_cycle)).sum();
        self.duty_cycle = duty_cycles.map(|sum| sum / count);
    }
}

/// The sensors that have anyone to send to. A network is connected, so only a lone one has not.
fn linked_nodes(deployment: &Deployment) -> u64 {
    match deployment.topology().nodes() {
        1 => 0,
        nodes => nodes as u64,
    }
}

/// Two figures that either may lack, as one.
fn combine<T>(earlier: Option<T>, later: Option<T>, add: impl FnOnce(T, T) -> T) -> Option<T> {
    match (earlier, later) {
        (Some(earlier), Some(later)) => Some(add(earlier, later)),
        (earlier, later) => earlier.or(later),
    }
}

impl FrameCounts {
    pub(super) fn new(payload_bits: u64, frames: OnAir, acks: OnAir) -> Self {
        Self {
            payload_bits,
            frames: frames.frames,
            acks: acks.frames,
            bits_on_air: frames.bits.saturating_add(acks.bits),
        }
    }

    fn then(self, later: Self) -> Self {
        let Self { payload_bits, frames, acks, bits_on_air } = later;
        Self {
            payload_bits: self.payload_bits + payload_bits,
            frames: self.frames + frames,
            acks: self.acks + acks,
            bits_on_air: self.bits_on_air.saturating_add(bits_on_air),
        }
    }
}

impl Rounds {
    fn then(self, later: Self) -> Self {
        let Self { data, control, total, settled } = later;
        Self {
            data: self.data + data,
            control: self.control + control,
            total: self.total + total,
            // It is the later detection that settles, and its rounds count on from the earlier's.
            settled: settled.map(|round| self.data + round),
        }
    }
}

impl Messages {
    fn then(self, later: Self) -> Self {
        let Self { data, control, total, retransmitted, delivered, lost, flipped } = later;
        Self {
            data: self.data + data,
            control: self.control + control,
            total: self.total + total,
            retransmitted: self.retransmitted + retransmitted,
            delivered: self.delivered + delivered,
            lost: self.lost + lost,
            flipped: self.flipped + flipped,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::CostRecord;
    use crate::emulator::{Deployment, Rounds};
    use crate::topology::Generator;

    fn awake_for(duty_cycle: f64, seconds: u64) -> CostRecord {
        let time = Duration::from_secs(seconds);
        CostRecord { time, duty_cycle: Some(duty_cycle), ..CostRecord::default() }
    }

    #[test]
    fn duty_cycles_are_weighted_by_time() {
        // Awake for 1 s of 1 and for 1.5 s of 3.
        assert_eq!(awake_for(1.0, 1).then(awake_for(0.5, 3)).duty_cycle, Some(2.5 / 4.0));
    }

    #[test]
    fn the_later_settling_round_counts_on_from_the_earlier_data_rounds() {
        let ring = Deployment::builder(Generator::Ring(5).generate(1).unwrap()).build().unwrap();
        let first = Rounds { data: 7, control: 3, total: 10, settled: Some(6) };
        let second = Rounds { data: 4, control: 2, total: 6, settled: Some(1) };
        let both = CostRecord::of_clean_rounds(&ring, first)
            .then(CostRecord::of_clean_rounds(&ring, second));
        assert_eq!(both.rounds, Rounds { data: 11, control: 5, total: 16, settled: Some(8) });
        // There are 10 links and 5 sensors, and a round takes 1 ms.
        assert_eq!((both.messages.total, both.messages.control), (160, 50));
        assert_eq!((both.unicast.acks, both.broadcast.frames), (160, 80));
        assert_eq!(both.time, Duration::from_millis(16));
    }

    #[test]
    fn nothing_can_be_the_start_of_a_sum() {
        let cost = CostRecord { joules: Some(0.25), overran: 1, ..awake_for(0.5, 2) };
        assert_eq!(CostRecord::default().then(cost), cost);
    }
}
