//! What a detection says about a battery's life, if faults may strike.
//!
//! A fault is waited out once, and the network then lives on without that sensor or link. So the
//! detection is played again in each damaged network that could last. This is the observer's
//! measurement, and changes nothing in the detection itself.

use super::assessment::Assessment;
use super::cost::Consumption;
use super::inputs::Inputs;
use super::{Deployment, plain_loop};
use crate::Result;
use crate::network::Damage;
use crate::version::Mistake;

impl Deployment {
    /// Whether its lifetimes need such replays. A sequential test makes its own, of whole steps.
    pub(super) fn outlives_faults(&self) -> bool {
        self.wiring.batteries.is_some()
            && self.wiring.faults.are_lasting()
            && !self.settings.compares_sums
            && self.version().corrects(Mistake::WaitsEveryPeriod)
    }

    /// Corrects the consumption of a detection that began in the intact network.
    pub(super) fn charge_life(&self, played: &mut Assessment, inputs: &Inputs) -> Result<()> {
        if !self.outlives_faults() {
            return Ok(());
        }
        self.charge_life_after(&Damage::default(), played, |damage| {
            // Whoever is away in the detection is away in its replays too.
            let damage = damage.clone().and(&self.wiring.damage);
            plain_loop::play(&self.after(&damage), inputs.clone())
        })
    }

    /// The same for one that began after `earlier`. `replay` plays it again after other damage.
    pub(super) fn charge_life_after(
        &self,
        earlier: &Damage,
        played: &mut Assessment,
        replay: impl Fn(&Damage) -> Result<Assessment>,
    ) -> Result<()> {
        if played.overview.interrupted {
            return Ok(());
        }
        let Some(own) = played.overview.consumption.take() else { return Ok(()) };
        let reached = played.damage.latest_round;
        // Absences come again, so the wait for one is part of the sensors' mean power.
        let has_waited = played.damage.lasting() != earlier.lasting();
        let mut life = match reached {
            _ if has_waited => Consumption::default(),
            0 => own.clone(),
            _ => own.clone().in_stage(reached, reached),
        };
        life.note_struck(reached);
        let faults = &self.wiring.faults;
        for round in faults.distinct_rounds() {
            if round < reached || (round == reached && !has_waited) {
                continue;
            }
            let replayed = replay(&faults.damage_until(round, self.topology().graph()))?;
            let Some(lasting) = replayed.overview.consumption else { continue };
            if round == reached {
                life.note_wait(&own, &lasting);
            }
            life.add(&lasting.in_stage(round, replayed.damage.latest_round));
        }
        played.overview.consumption = Some(life);
        Ok(())
    }
}
