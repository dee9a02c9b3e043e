//! The bound D on the diameter that sensors are given.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;
use crate::network::{Faults, Wiring};
use crate::topology::Topology;

/// Where the sensors' D comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DiameterBasis {
    /// The least that is sure to cover the fault script, which real sensors could not foresee.
    /// Without faults, results say `Intact`.
    #[default]
    Script,
    /// The diameter of the graph before its faults. A fault can make that too small.
    Intact,
    /// n − 1, which covers every fault.
    Any,
    /// The number given with [`Builder::diameter_bound`](super::Builder::diameter_bound).
    Given,
}

/// A D worked out for one deployment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DiameterBound {
    pub hops: usize,
    pub basis: DiameterBasis,
    /// Whether every check is sure to end alike for all the sensors of a component.
    pub is_proven: bool,
}

impl DiameterBasis {
    /// Works D out. `given` is the user's number, for [`Given`](Self::Given).
    pub(super) fn resolve(
        self,
        given: Option<usize>,
        topology: &Topology,
        wiring: &Wiring,
    ) -> Result<DiameterBound> {
        let mut scripted = wiring.faults.diameter(topology);
        for away in wiring.absences.groups() {
            let without_them = wiring.faults.clone().while_away(&away).diameter(topology);
            scripted.at_least = scripted.at_least.max(without_them.at_least);
            scripted.at_most = scripted.at_most.max(without_them.at_most);
        }
        let has_script = wiring.has_faults_or_absences();
        let any = topology.nodes() - 1;
        let hops = match (self, given) {
            (Self::Script, _) => scripted.at_most as usize,
            (Self::Intact, _) => topology.diameter_bound(),
            (Self::Any, _) => any,
            (Self::Given, hops) => {
                let hops = hops.unwrap_or(0);
                // A large graph's diameter is known only within bounds. What may be enough passes.
                let needed = scripted.at_least as usize;
                ensure!(
                    hops >= needed,
                    "the diameter bound {hops} is too small: some sensors are {needed} hops apart, \
                     so the certified rule would be unsound",
                    "give {needed} or more; ⟦--diameter-bound intact⟧ shows what a fault does to too \
                     small a bound"
                );
                hops
            }
        };
        Ok(DiameterBound {
            hops,
            basis: if self == Self::Script && !has_script { Self::Intact } else { self },
            is_proven: hops >= any.min(scripted.at_most as usize),
        })
    }
}

impl DiameterBound {
    /// The same D, under another script of faults.
    pub(super) fn under(self, topology: &Topology, faults: &Faults) -> Self {
        let needed = (topology.nodes() - 1).min(faults.diameter(topology).at_most as usize);
        Self { is_proven: self.hops >= needed, ..self }
    }
}

impl fmt::Display for DiameterBasis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
