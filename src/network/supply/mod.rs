//! What each sensor draws, and the batteries that it comes from.

mod settings;

use std::collections::BTreeMap;

pub use settings::SlotCharges;
pub(super) use settings::SupplySettings;
pub(crate) use settings::{Draw, Draws, Source};

use super::radio::{USUAL_VOLTS, checked};
use super::tsch::{SlotCosts, TschTiming};
use super::wiring::renumbered;
use super::{Network, Power};
use crate::Result;
use crate::error::ensure;
use crate::topology::Topology;

/// Far above any mote's supply.
const MOST_VOLTS: f64 = 1000.0;
/// Far above what any slot takes.
const MOST_COULOMBS: f64 = 1.0;

/// What one sensor draws.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub power: Power,
    /// Under TSCH, the joules that a slot takes beyond the radio's time in each state. That is the
    /// processor's share, where whole slots have been measured.
    pub beyond_radio: Option<SlotCosts>,
    /// Under TSCH, the mean watts of staying in step.
    pub upkeep: f64,
}

/// The loads of all the sensors. They differ only where the voltages do.
#[derive(Clone, Debug)]
pub(crate) struct Loads {
    pub common: Load,
    own: BTreeMap<usize, Load>,
}

impl Loads {
    /// `None` if nothing says what the radios draw.
    pub(super) fn new(
        network: &Network,
        topology: &Topology,
        tsch: Option<TschTiming>,
    ) -> Result<Option<Self>> {
        let settings = &network.supply;
        let common_volts = checked_volts(settings.volts.unwrap_or(USUAL_VOLTS))?;
        let Draws { transmit, receive, idle, sleep } = settings.draws;
        if network.preset().is_none()
            && [transmit, receive, idle, sleep].iter().all(Option::is_none)
        {
            return Ok(None);
        }
        let mut own = BTreeMap::new();
        for (id, volts) in &settings.own_volts {
            own.insert(topology.require(id)?, Load::new(network, checked_volts(*volts)?, tsch)?);
        }
        Ok(Some(Self { common: Load::new(network, common_volts, tsch)?, own }))
    }

    #[inline]
    pub fn of(&self, node: usize) -> &Load {
        self.own.get(&node).unwrap_or(&self.common)
    }

    pub(super) fn restricted_to(&self, kept: &[u32]) -> Self {
        Self { common: self.common, own: renumbered(&self.own, kept) }
    }
}

impl Load {
    fn new(network: &Network, volts: f64, tsch: Option<TschTiming>) -> Result<Self> {
        let settings = &network.supply;
        let hardware = network.preset().map(|radio| radio.hardware());
        let preset = match hardware {
            Some(hardware) => hardware.power_at(volts),
            None => Power::new(0.0, 0.0, 0.0)?,
        };
        let watts =
            |own: Option<Draw>, preset| checked(own.map_or(preset, |own| own.watts_at(volts)));
        let power = Power {
            transmit: watts(settings.draws.transmit, preset.transmit)?,
            receive: watts(settings.draws.receive, preset.receive)?,
            idle: watts(settings.draws.idle, preset.idle)?,
            sleep: watts(settings.draws.sleep, preset.sleep)?,
        };
        let (Some(timing), Some(hardware)) = (tsch, hardware) else {
            return Ok(Self { power, beyond_radio: None, upkeep: 0.0 });
        };

        // A measurement has the preset's radio in it. The user's takes the place of that part.
        let radio = timing.radio_costs(power);
        let mut whole = radio;
        if let Some(coulombs) = hardware.measured {
            whole = radio.plus(volts, coulombs).plus(-1.0, timing.radio_costs(preset));
        }
        let SlotCharges { send, hear, in_vain } = settings.slot_charges;
        for (joules, own) in
            [(&mut whole.send, send), (&mut whole.hear, hear), (&mut whole.in_vain, in_vain)]
        {
            if let Some(coulombs) = own {
                *joules = checked_charge(coulombs)? * volts;
            }
        }
        let upkeep = settings.upkeep.power(timing.slot, &whole);
        Ok(Self { power, beyond_radio: Some(whole.plus(-1.0, radio)), upkeep })
    }
}

fn checked_volts(volts: f64) -> Result<f64> {
    ensure!(
        volts > 0.0 && volts <= MOST_VOLTS,
        "the supply has {volts} V",
        "give a voltage above 0, and at most {MOST_VOLTS} V"
    );
    Ok(volts)
}

fn checked_charge(coulombs: f64) -> Result<f64> {
    ensure!(
        (0.0..=MOST_COULOMBS).contains(&coulombs),
        "a slot cannot take {coulombs} C",
        "give a charge such as 20uC"
    );
    Ok(coulombs)
}

/// The batteries of all the sensors.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Batteries {
    /// The joules of a sensor that is not listed. 0 stands for the mains, here and in the list.
    pub common: f64,
    /// By node.
    pub own: BTreeMap<usize, f64>,
    /// The share of a full charge that is lost in each year.
    pub self_discharge: f64,
}

impl Batteries {
    /// `None` if no sensor has one.
    pub(super) fn new(network: &Network, topology: &Topology) -> Result<Option<Self>> {
        let SupplySettings { source, own_sources, self_discharge, .. } = &network.supply;
        ensure!(
            (0.0..=1.0).contains(self_discharge),
            "the self-discharge is {self_discharge} of a battery's charge in a year",
            "give a share from 0 to 1, such as 0.015 or 1.5%"
        );
        let mut own = BTreeMap::new();
        for (id, source) in own_sources {
            own.insert(topology.require(id)?, checked_joules(*source)?);
        }
        let common = source.map(checked_joules).transpose()?;
        let has_own_battery = own.values().any(|&joules| joules > 0.0);
        let are_all_listed = own.len() == topology.nodes();
        ensure!(
            common.is_some() || !has_own_battery || are_all_listed,
            "some sensors have a battery of their own, and the others have no supply",
            "add ⟦--battery⟧ for the others, or ⟦--battery mains⟧"
        );
        let common = common.unwrap_or(0.0);
        if !has_own_battery && (common == 0.0 || are_all_listed) {
            return Ok(None);
        }
        Ok(Some(Self { common, own, self_discharge: *self_discharge }))
    }

    pub(super) fn restricted_to(&self, kept: &[u32]) -> Self {
        Self { own: renumbered(&self.own, kept), ..*self }
    }
}

fn checked_joules(source: Source) -> Result<f64> {
    let Source::Battery { joules } = source else { return Ok(0.0) };
    ensure!(
        joules > 0.0 && joules.is_finite(),
        "the battery holds {joules} J",
        "give an energy above 0"
    );
    Ok(joules)
}
