//! Faults: how a script of them is written, and what it means on a graph.

use std::collections::{BTreeMap, BTreeSet};

use super::place::{Place, lower_first};
use super::{Damage, Network};
use crate::Result;
use crate::error::ensure;
use crate::random::{Purpose, choose_some, stream};
use crate::topology::{Diameter, Graph, Topology};

/// The round of a fault that the script does not have.
const NEVER: u64 = u64::MAX;

/// One line of a fault script. It names sensors by their ids.
#[derive(Clone, Debug)]
pub(super) enum Fault {
    /// A sensor falls silent from this round on.
    Crash { id: String, round: u64 },
    /// Links fall silent from this round on.
    Cut { place: Place, round: u64 },
}

/// So many sensors fall silent from this round on, and each trial draws its own.
#[derive(Clone, Debug)]
pub(super) struct DrawnCrashes {
    count: usize,
    round: u64,
    /// The nodes, in the network of one trial.
    chosen: Option<Vec<usize>>,
}

impl Network {
    /// Silences so many sensors from `round` on, besides any that [`crash`](Self::crash) names.
    /// They are drawn anew for each trial, and once for all the steps of a sequential test.
    pub fn crashes(self, count: usize, round: u64) -> Self {
        Self { drawn_crashes: Some(DrawnCrashes { count, round, chosen: None }), ..self }
    }

    /// The network of one trial, in which these nodes were drawn to crash.
    pub(crate) fn with_crashes_drawn(mut self, nodes: Vec<usize>) -> Self {
        if let Some(drawn) = &mut self.drawn_crashes {
            drawn.chosen = Some(nodes);
        }
        self
    }

    /// Silences a sensor from `round` on.
    pub fn crash(mut self, id: impl Into<String>, round: u64) -> Self {
        self.faults.push(Fault::Crash { id: id.into(), round });
        self
    }

    /// Silences the link between two sensors from `round` on.
    pub fn cut(mut self, a: impl Into<String>, b: impl Into<String>, round: u64) -> Self {
        self.faults.push(Fault::Cut { place: Place::Edge(a.into(), b.into()), round });
        self
    }

    /// Cuts every link between these sensors and the rest, from `round` on.
    pub fn partition(
        mut self,
        side: impl IntoIterator<Item = impl Into<String>>,
        round: u64,
    ) -> Self {
        let place = Place::Border(side.into_iter().map(Into::into).collect());
        self.faults.push(Fault::Cut { place, round });
        self
    }
}

/// A fault script laid over a graph: the first silent round of each faulty node and edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Faults {
    crashes: BTreeMap<usize, u64>,
    /// By edge, with the lower node first.
    cuts: BTreeMap<(usize, usize), u64>,
    /// Once they are chosen, they are among `crashes` too.
    drawn: Option<DrawnCrashes>,
    /// The nodes that are away, and so silent from the first round of this detection only.
    away: BTreeSet<usize>,
}

impl Faults {
    pub(super) fn new(network: &Network, topology: &Topology) -> Result<Self> {
        let mut faults = Self { drawn: network.drawn_crashes.clone(), ..Self::default() };
        for fault in &network.faults {
            match fault {
                Fault::Crash { id, round } => {
                    check_round(*round)?;
                    keep_earliest(&mut faults.crashes, topology.require(id)?, *round);
                }
                Fault::Cut { place, round } => {
                    check_round(*round)?;
                    let edges = place.edges(topology)?;
                    ensure!(
                        !edges.is_empty(),
                        "a partition leaves all the sensors on one side",
                        "list only the sensors of one side"
                    );
                    for edge in edges {
                        keep_earliest(&mut faults.cuts, edge, *round);
                    }
                }
            }
        }
        if let Some(DrawnCrashes { count, round, chosen }) = &network.drawn_crashes {
            check_round(*round)?;
            let left = topology.nodes() - faults.crashes.len();
            ensure!(
                *count <= left,
                "{count} crashes cannot be drawn from {left} sensors",
                "give ⟦--crashes {left}@{round}⟧ or fewer"
            );
            faults.crashes.extend(chosen.iter().flatten().map(|&node| (node, *round)));
        }
        Ok(faults)
    }

    /// Whether no sensor or link ever falls silent.
    pub fn is_empty(&self) -> bool {
        !self.are_lasting() && self.away.is_empty()
    }

    /// Whether any sensor or link falls silent for good.
    pub fn are_lasting(&self) -> bool {
        self.has_crashes() || !self.cuts.is_empty()
    }

    /// Whether the script crashes any sensor.
    pub fn has_crashes(&self) -> bool {
        !self.crashes.is_empty() || self.await_a_draw()
    }

    /// How many crashes each trial draws, if the user has set that.
    pub fn drawn_crashes(&self) -> Option<usize> {
        self.drawn.as_ref().map(|drawn| drawn.count)
    }

    /// Whether there are crashes whose sensors are still to be chosen.
    pub fn await_a_draw(&self) -> bool {
        self.drawn.as_ref().is_some_and(|drawn| drawn.count > 0 && drawn.chosen.is_none())
    }

    /// Chooses those for one trial, among so many `nodes`.
    pub fn draw_crashes(&self, seed: u64, trial: u64, nodes: usize) -> Vec<usize> {
        let spared = (0..nodes).filter(|node| !self.crashes.contains_key(node)).collect();
        let random = &mut stream(seed, trial, Purpose::Crashes, 0);
        choose_some(spared, self.drawn_crashes().unwrap_or(0), random)
    }

    /// The round of the script's last fault.
    pub fn last_round(&self) -> Option<u64> {
        self.rounds().max()
    }

    fn rounds(&self) -> impl Iterator<Item = u64> {
        self.crashes.values().chain(self.cuts.values()).copied()
    }

    /// The rounds for which the script sets any fault, in rising order.
    pub fn distinct_rounds(&self) -> BTreeSet<u64> {
        self.rounds().collect()
    }

    /// The edges that the script cuts, each with its round.
    pub fn cuts(&self) -> impl Iterator<Item = ((usize, usize), u64)> {
        self.cuts.iter().map(|(&edge, &round)| (edge, round))
    }

    /// The script for a detection after this damage, in which those faults hold from the start.
    pub(super) fn after(&self, damage: &Damage) -> Self {
        let mut faults = self.clone();
        faults.crashes.extend(damage.dead.iter().map(|&node| (node, 1)));
        faults.cuts.extend(damage.cut.iter().map(|&edge| (edge, 1)));
        faults.while_away(&damage.away)
    }

    /// The script for a detection in which these nodes, and no others, are away.
    pub fn while_away(self, nodes: &BTreeSet<usize>) -> Self {
        Self { away: nodes.clone(), ..self }
    }

    /// What the faults of this round and earlier come to, once every sensor has noticed them.
    pub fn damage_until(&self, last: u64, graph: &Graph) -> Damage {
        let Self { crashes, cuts, .. } = self.until(last);
        let damage = Damage {
            dead: crashes.into_keys().collect(),
            cut: cuts.into_keys().collect(),
            latest_round: last,
            ..Damage::default()
        };
        damage.waited_out(graph)
    }

    /// The faults that are set for this round or earlier.
    pub fn until(&self, last: u64) -> Self {
        let mut faults = self.clone();
        faults.crashes.retain(|_, round| *round <= last);
        faults.cuts.retain(|_, round| *round <= last);
        faults
    }

    /// The first round that this node does not play, or one that never comes.
    pub fn crash_round(&self, node: usize) -> u64 {
        if self.away.contains(&node) {
            return 1;
        }
        self.crashes.get(&node).copied().unwrap_or(NEVER)
    }

    /// The first round in which this edge carries nothing, or one that never comes.
    pub fn cut_round(&self, a: usize, b: usize) -> u64 {
        self.cuts.get(&lower_first(a, b)).copied().unwrap_or(NEVER)
    }

    /// The diameter bound under which every check ends alike for all nodes of a component.
    ///
    /// The faults divide time into eras, each with its own graph. A flood evens out every
    /// component once it has run for a whole diameter within one era, and n − 1 rounds always do.
    pub fn diameter(&self, topology: &Topology) -> Diameter {
        let mut bound = topology.diameter();
        if self.is_empty() {
            return bound;
        }
        let longest_path = topology.nodes() as u64 - 1;
        let mut era_start = 1;
        let mut era_hops = u64::from(bound.at_most);
        // The longest that a flood can have run by the start of an era without evening out.
        let mut uneven_for = 0;
        let mut era_starts = self.distinct_rounds();
        if !self.away.is_empty() {
            era_starts.insert(1);
        }
        for next_start in era_starts {
            let era_length = next_start - era_start;
            if era_length >= era_hops {
                // Older floods have evened out. The worst that is left began just too late.
                uneven_for = era_hops.saturating_sub(1);
            } else {
                uneven_for += era_length;
            }
            let next_era = Diameter::of(&self.graph_in(topology.graph(), next_start));
            era_start = next_start;
            era_hops = u64::from(next_era.at_most);
            bound.at_least = bound.at_least.max(next_era.at_least);
            bound.at_most = bound.at_most.max((uneven_for + era_hops).min(longest_path) as u32);
        }
        // Only one end of a dead link is left to raise the flag, which takes one round more.
        bound.at_most += 1;
        bound
    }

    /// The edges that still work in `round`.
    fn graph_in(&self, graph: &Graph, round: u64) -> Graph {
        let working: Vec<(u32, u32)> =
            graph.pairs().filter(|&(a, b)| self.works_in(round, a as usize, b as usize)).collect();
        Graph::from_pairs(graph.nodes(), &working)
    }

    fn works_in(&self, round: u64, a: usize, b: usize) -> bool {
        round < self.cut_round(a, b).min(self.crash_round(a)).min(self.crash_round(b))
    }
}

fn check_round(round: u64) -> Result<()> {
    ensure!(
        round > 0,
        "a fault is set for round 0",
        "rounds count from 1; use @1 for a fault from the start"
    );
    Ok(())
}

/// What has fallen silent stays so, and a later fault of the same part changes nothing.
fn keep_earliest<K: Ord>(rounds: &mut BTreeMap<K, u64>, part: K, round: u64) {
    let earliest = rounds.entry(part).or_insert(NEVER);
    *earliest = round.min(*earliest);
}

#[cfg(test)]
mod tests {
    use super::Faults;
    use crate::network::Network;
    use crate::topology::{Generator, Topology};

    fn on_a_ring_of_eight(network: &Network) -> (Faults, Topology) {
        let ring = Generator::Ring(8).generate(1).unwrap();
        (Faults::new(network, &ring).unwrap(), ring)
    }

    #[test]
    fn the_earlier_of_two_faults_counts() {
        let script = Network::default().cut("1", "2", 9).partition(["0", "1"], 4).crash("5", 7);
        let (faults, _) = on_a_ring_of_eight(&script.crash("5", 30));
        assert_eq!(faults.cut_round(2, 1), 4);
        assert_eq!(faults.cut_round(0, 7), 4);
        assert_eq!(faults.cut_round(0, 1), u64::MAX);
        assert_eq!(faults.crash_round(5), 7);
        assert_eq!(faults.last_round(), Some(7));
    }

    #[test]
    fn a_flood_that_is_under_way_at_a_fault_needs_more_rounds() {
        // Two cuts leave two paths of four sensors, which are 3 hops long. The ring's is 4.
        let halves = |round| Network::default().partition(["0", "1", "2", "3"], round);
        // From the start no flood is under way, so the bound is the ring's 4, and 1 for the flag.
        let (faults, ring) = on_a_ring_of_eight(&halves(1));
        assert_eq!(faults.diameter(&ring).at_most, 5);
        // Later one may have run for 3 rounds without evening out: 3 + 3 + 1.
        let (faults, ring) = on_a_ring_of_eight(&halves(50));
        assert_eq!(faults.diameter(&ring).at_most, 7);
    }
}
