//! How a user says what sensors draw, and what they draw it from.

use crate::network::radio::USUAL_VOLTS;
use crate::network::{Network, Power, Radio, Upkeep, radio};
use crate::version::{FormatVersion, Mistake};

/// What a sensor draws in one state.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Draw {
    Watts(f64),
    /// At the voltage of its own supply.
    Amperes(f64),
}

impl Draw {
    pub(super) fn watts_at(self, volts: f64) -> f64 {
        match self {
            Self::Watts(watts) => watts,
            Self::Amperes(amperes) => amperes * volts,
        }
    }
}

/// What the user has set for the states of [`Power`]. It goes before any preset's figures.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Draws {
    pub transmit: Option<Draw>,
    pub receive: Option<Draw>,
    pub idle: Option<Draw>,
    pub sleep: Option<Draw>,
}

/// The charges of whole TSCH slots on a mote of your own, in coulombs. What is not set follows from
/// the [`Radio`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SlotCharges {
    pub(super) send: Option<f64>,
    pub(super) hear: Option<f64>,
    pub(super) in_vain: Option<f64>,
}

impl SlotCharges {
    /// Sets the charge of sending a frame with one octet of payload.
    pub fn send(self, coulombs: f64) -> Self {
        Self { send: Some(coulombs), ..self }
    }

    /// Sets the charge of hearing such a frame.
    pub fn hear(self, coulombs: f64) -> Self {
        Self { hear: Some(coulombs), ..self }
    }

    /// Sets the charge of listening when no frame comes.
    pub fn in_vain(self, coulombs: f64) -> Self {
        Self { in_vain: Some(coulombs), ..self }
    }
}

/// Where a sensor's energy comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Battery { joules: f64 },
    Mains,
}

#[derive(Clone, Debug, Default)]
pub(in crate::network) struct SupplySettings {
    /// The preset that was asked for. A shared medium brings one anyhow.
    pub radio: Option<Radio>,
    pub draws: Draws,
    pub slot_charges: SlotCharges,
    pub upkeep: Upkeep,
    /// The supply, if it is not the usual one.
    pub volts: Option<f64>,
    /// Whether an older format has left a battery's other voltage out of account.
    pub ignores_voltage: bool,
    pub source: Option<Source>,
    /// Those of single sensors, in the order in which they were given.
    pub own_volts: Vec<(String, f64)>,
    pub own_sources: Vec<(String, Source)>,
    pub self_discharge: f64,
}

impl Network {
    /// Sets the hardware: its power, and the frames of IEEE 802.15.4 where those are not set.
    pub fn radio(mut self, radio: Radio) -> Self {
        self.supply.radio = Some(radio);
        self.links = self.links.over(radio::ieee_802_15_4_link());
        self
    }

    /// Sets what the radios draw, so that results include energy.
    pub fn power(self, power: Power) -> Self {
        let Power { transmit, receive, idle, sleep } = power;
        let watts = |watts| Some(Draw::Watts(watts));
        self.draws(Draws {
            transmit: watts(transmit),
            receive: watts(receive),
            idle: watts(idle),
            sleep: watts(sleep),
        })
    }

    /// The same for some states. The others keep the preset's figures, or else draw nothing.
    pub(crate) fn draws(mut self, draws: Draws) -> Self {
        self.supply.draws = draws;
        self
    }

    /// Sets what whole slots cost under TSCH.
    pub fn slot_charges(mut self, charges: SlotCharges) -> Self {
        self.supply.slot_charges = charges;
        self
    }

    /// Sets how sensors stay in step under TSCH. Default: beacons.
    pub fn upkeep(mut self, upkeep: Upkeep) -> Self {
        self.supply.upkeep = upkeep;
        self
    }

    /// Gives each sensor this many joules, so that results include lifetimes. It needs a
    /// [`period`](Self::period) and a [`power`](Self::power).
    pub fn battery(self, joules: f64) -> Self {
        self.source(Source::Battery { joules })
    }

    /// Puts every sensor on the mains, apart from those with [a battery](Self::node_battery).
    pub fn mains(self) -> Self {
        self.source(Source::Mains)
    }

    pub(crate) fn source(mut self, source: Source) -> Self {
        self.supply.source = Some(source);
        self
    }

    /// Gives one sensor a battery of its own, with this many joules.
    pub fn node_battery(self, id: impl Into<String>, joules: f64) -> Self {
        self.node_source(id, Source::Battery { joules })
    }

    /// Puts one sensor on the mains, so that it never runs out.
    pub fn node_mains(self, id: impl Into<String>) -> Self {
        self.node_source(id, Source::Mains)
    }

    pub(crate) fn node_source(mut self, id: impl Into<String>, source: Source) -> Self {
        self.supply.own_sources.push((id.into(), source));
        self
    }

    /// Sets the share of its full charge that a battery loses by itself in each year. Default: 0.
    pub fn self_discharge(mut self, share: f64) -> Self {
        self.supply.self_discharge = share;
        self
    }

    /// Sets the voltage of the supply, at which the preset's radio draws its currents. It does not
    /// change a [`power`](Self::power) that is given in watts. Default: 3 V.
    pub fn voltage(mut self, volts: f64) -> Self {
        self.supply.volts = Some(volts);
        self
    }

    /// The same for one sensor.
    pub fn node_voltage(mut self, id: impl Into<String>, volts: f64) -> Self {
        self.supply.own_volts.push((id.into(), volts));
        self
    }

    /// Undoes that.
    pub(crate) fn without_node_voltage(mut self, id: &str) -> Self {
        self.supply.own_volts.retain(|(own, _)| own != id);
        self
    }

    /// The voltage of all sensors, as a scenario of this format means it.
    pub(crate) fn voltage_in(mut self, version: FormatVersion, volts: f64) -> Self {
        if version.corrects(Mistake::FixedVoltage) {
            return self.voltage(volts);
        }
        self.supply.ignores_voltage = self.preset().is_some() && volts != USUAL_VOLTS;
        self
    }

    /// Whether it makes [`Mistake::FixedVoltage`].
    pub(crate) fn has_wrong_voltage(&self) -> bool {
        self.supply.ignores_voltage
    }

    /// The hardware. A shared medium brings some with it, and ideal links do not.
    pub(crate) fn preset(&self) -> Option<Radio> {
        self.supply.radio.or(self.mac.usual_radio())
    }
}
