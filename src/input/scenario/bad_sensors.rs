//! From settings to sensors that stick, lie, or are drawn to crash.

use super::network::split_at_last;
use super::scalars::{count_from_one, count_from_zero, number};
use super::{Key, Scenario};
use crate::Result;
use crate::error::ensure;
use crate::network::Network;
use crate::topology::Topology;

impl Scenario {
    pub(super) fn with_bad_sensors(
        &self,
        mut network: Network,
        topology: &Topology,
    ) -> Result<Network> {
        network = self.with_each(network, Key::Stuck, add_stuck, topology)?;
        network = self.with_each(network, Key::Liar, add_liar, topology)?;
        if let Some(count) = self.read(Key::Liars, count_from_zero)? {
            network = network.liars(count);
        }
        if let Some((count, round)) = self.read(Key::Crashes, count_and_round)? {
            network = network.crashes(count, round);
        }
        Ok(network)
    }
}

/// `--stuck NODE=VALUE`
fn add_stuck(network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let (id, value) = split_at_last('=', text, "NODE=VALUE, such as roof=21.5")?;
    ensure!(
        !id.contains('=') || topology.find(id).is_some(),
        "this names more than one stuck sensor",
        "repeat ⟦--stuck⟧ for each"
    );
    topology.require(id)?;
    Ok(network.stuck(id, number(value)?))
}

/// `--liar NODE`
fn add_liar(network: Network, text: &str, topology: &Topology) -> Result<Network> {
    let id = text.trim();
    ensure!(
        !id.contains(',') || topology.find(id).is_some(),
        "this names more than one liar",
        "repeat ⟦--liar⟧ for each"
    );
    topology.require(id)?;
    Ok(network.liar(id))
}

/// `--crashes K@ROUND`
fn count_and_round(text: &str) -> Result<(usize, u64)> {
    let (count, round) =
        split_at_last('@', text, "K@ROUND, such as 3@10, or in a sweep as 0@10,3@10")?;
    Ok((count_from_zero(count)?, count_from_one(round)?))
}
