//! Collects nodes and edges by id, in any order and with any repeats.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::names::{Names, natural_key, plain_number};
use super::{Graph, MAX_NODES, Measured, Topology, check_size};
use crate::Result;
use crate::error::ensure;

const UNSEEN: u32 = u32::MAX;
const SHORT: usize = 19;

/// What was tidied away to leave a simple graph.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Merged {
    /// Edges that were listed before, in either direction.
    pub repeats: usize,
    pub self_loops: usize,
}

/// Nodes get provisional numbers as they appear, and their final ones in [`Builder::finish`].
#[derive(Default)]
pub(crate) struct Builder {
    ids: IndexSet<Box<str>, foldhash::fast::RandomState>,
    /// Saves hashing for ids that are plain numbers, as in most large files.
    by_number: Vec<u32>,
    /// Holds other short ids in the table itself, which saves two cache misses a look-up.
    by_text: foldhash::HashMap<[u8; SHORT + 1], u32>,
    pairs: Vec<(u32, u32)>,
    self_loops: usize,
    places: Vec<(u32, [f64; 2])>,
    measured: Vec<((u32, u32), Measured)>,
    pub(super) connecting_range: Option<f64>,
}

/// Whenever a list has doubled, checks that there is memory for it to double again.
#[inline]
fn check_growth(count: usize, bytes_each: u64, items: &str) -> Result<()> {
    if !count.is_power_of_two() {
        return Ok(());
    }
    crate::memory::check(2 * count as u64 * bytes_each, || {
        format!("reading more than {count} {items}")
    })
}

impl Builder {
    /// The provisional number of the node with this id, which is added if it is new.
    pub fn node(&mut self, id: &str) -> Result<u32> {
        let Some(number) =
            plain_number(id).map(|number| number as usize).filter(|&number| number < MAX_NODES)
        else {
            return self.node_by_text(id);
        };
        if number >= self.by_number.len() {
            self.by_number.resize(number + 1, UNSEEN);
        }
        if self.by_number[number] == UNSEEN {
            self.by_number[number] = self.intern(id)?;
        }
        Ok(self.by_number[number])
    }

    fn node_by_text(&mut self, id: &str) -> Result<u32> {
        if id.len() > SHORT {
            return self.intern(id);
        }
        let mut key = [id.len() as u8; SHORT + 1];
        key[..id.len()].copy_from_slice(id.as_bytes());
        if let Some(&known) = self.by_text.get(&key) {
            return Ok(known);
        }
        let node = self.intern(id)?;
        self.by_text.insert(key, node);
        Ok(node)
    }

    fn intern(&mut self, id: &str) -> Result<u32> {
        if let Some(known) = self.ids.get_index_of(id) {
            return Ok(known as u32);
        }
        ensure!(!id.is_empty(), "a node has an empty id", "give every node a name or a number");
        check_size(self.ids.len() as u128 + 1, 0)?;
        check_growth(self.ids.len(), 160, "nodes")?;
        Ok(self.ids.insert_full(id.into()).0 as u32)
    }

    /// Gives the nodes these ids, in their order, if each gets its own and the present ones are
    /// serial numbers such as `0` or `n0`. Says whether it did. No node may be added afterwards.
    pub fn rename(&mut self, ids: impl Iterator<Item = String>) -> bool {
        let ids: IndexSet<Box<str>, _> = ids.filter(|id| !id.is_empty()).map(Into::into).collect();
        let serial = self
            .ids
            .iter()
            .enumerate()
            .all(|(index, id)| plain_number(id.trim_start_matches('n')) == Some(index as u32));
        let fits = serial && ids.len() == self.ids.len();
        if fits {
            self.ids = ids;
        }
        fits
    }

    pub fn nodes(&self) -> usize {
        self.ids.len()
    }

    pub fn link(&mut self, from: &str, to: &str) -> Result<()> {
        let from = self.node(from)?;
        let to = self.node(to)?;
        self.join(from, to)
    }

    pub fn join(&mut self, from: u32, to: u32) -> Result<()> {
        if from == to {
            self.self_loops += 1;
        } else {
            self.reserve_edges(1)?;
            check_growth(self.pairs.len(), 16, "edges")?;
            self.pairs.push((from, to));
        }
        Ok(())
    }

    /// Refuses `more` edges if they would pass the limit.
    pub fn reserve_edges(&self, more: u128) -> Result<()> {
        check_size(0, self.pairs.len() as u128 + more)
    }

    /// Notes where to draw a node. The places are kept only if every node has one.
    pub fn place(&mut self, node: u32, place: [f64; 2]) {
        self.places.push((node, place));
    }

    /// Notes what was measured on one direction of an edge.
    pub fn measure(&mut self, from: u32, to: u32, measured: Measured) {
        self.measured.push(((from, to), measured));
    }

    pub fn finish(mut self) -> Result<(Topology, Merged)> {
        ensure!(
            !self.ids.is_empty(),
            "the graph has no nodes",
            "list at least one edge, as two ids on a line"
        );
        let mut order: Vec<u32> = (0..self.ids.len() as u32).collect();
        order.sort_by_cached_key(|&node| {
            // An absent stem compares without touching the text, which is far faster.
            let (stem, number, id) = natural_key(&self.ids[node as usize]);
            ((!stem.is_empty()).then_some(stem), number, id)
        });
        let mut number = vec![0; order.len()];
        for (rank, &node) in order.iter().enumerate() {
            number[node as usize] = rank as u32;
        }
        let renumber = |(a, b): (u32, u32)| (number[a as usize], number[b as usize]);

        let listed = self.pairs.len();
        for pair in &mut self.pairs {
            let (a, b) = renumber(*pair);
            *pair = (a.min(b), a.max(b));
        }
        self.pairs.sort_unstable_by_key(|&(a, b)| u64::from(a) << 32 | u64::from(b));
        self.pairs.dedup();

        let mut places = vec![None; if self.places.is_empty() { 1 } else { order.len() }];
        for &(node, place) in &self.places {
            places[number[node as usize] as usize] = Some(place);
        }
        let mut ids: Vec<Box<str>> = self.ids.into_iter().collect();
        let names = Names::Text(
            order.iter().map(|&node| std::mem::take(&mut ids[node as usize])).collect(),
        );
        let topology = Topology {
            places: places.into_iter().collect(),
            measured: self
                .measured
                .iter()
                .map(|&(pair, value)| (renumber(pair), value))
                .collect::<BTreeMap<_, _>>(),
            connecting_range: self.connecting_range,
            ..Topology::new(Graph::from_pairs(order.len(), &self.pairs), names)
        };
        Ok((topology, Merged { repeats: listed - self.pairs.len(), self_loops: self.self_loops }))
    }
}
