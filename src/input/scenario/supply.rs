//! From settings to what sensors draw, and to their batteries.

use super::{Key, Scenario};
use crate::Result;
use crate::input::units::{coulombs, draw, duration, joules, probability, volts};
use crate::network::{Draws, Network, SlotCharges, Source};

/// The settings that give the charges of whole TSCH slots.
pub(super) const SLOT_CHARGE_KEYS: [Key; 3] = [Key::TxCharge, Key::RxCharge, Key::ListenCharge];

impl Scenario {
    /// Adds what the radios draw, and what the batteries hold.
    pub(super) fn with_supply(&self, mut network: Network) -> Result<Network> {
        if let Some(Some(volts)) = self.read(Key::Battery, volts)? {
            network = network.voltage_in(self.version()?, volts);
        }
        network = network.draws(Draws {
            transmit: self.read(Key::TxPower, draw)?,
            receive: self.read(Key::RxPower, draw)?,
            idle: self.read(Key::IdlePower, draw)?,
            sleep: self.read(Key::SleepPower, draw)?,
        });
        let mut charges = SlotCharges::default();
        let setters = [SlotCharges::send, SlotCharges::hear, SlotCharges::in_vain];
        for (key, set) in SLOT_CHARGE_KEYS.into_iter().zip(setters) {
            if let Some(coulombs) = self.read(key, coulombs)? {
                charges = set(charges, coulombs);
            }
        }
        network = network.slot_charges(charges);
        if let Some(upkeep) = self.value(Key::Upkeep)? {
            network = network.upkeep(upkeep);
        }
        if let Some(period) = self.read(Key::Period, duration)? {
            network = network.period(period);
        }
        if let Some(source) = self.read(Key::Battery, source)? {
            network = network.source(source);
        }
        if let Some(share) = self.read(Key::SelfDischarge, probability)? {
            network = network.self_discharge(share);
        }
        Ok(network)
    }
}

/// `battery=…` within `--node`.
pub(super) fn with_own_supply(mut network: Network, id: &str, text: &str) -> Result<Network> {
    // An earlier battery's voltage goes with that battery.
    network = network.without_node_voltage(id);
    if let Some(volts) = volts(text)? {
        network = network.node_voltage(id, volts);
    }
    Ok(network.node_source(id, source(text)?))
}

fn source(text: &str) -> Result<Source> {
    if text.trim().eq_ignore_ascii_case("mains") {
        return Ok(Source::Mains);
    }
    Ok(Source::Battery { joules: joules(text)? })
}
