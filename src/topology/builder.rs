//! Collects nodes and edges by id, in any order and with any repeats.
//!
//! A large file names a node many millions of times, so looking ids up is most of the work of
//! reading it. Two caches spare most ids the general table.

use indexmap::IndexSet;

use super::names::{Names, NaturalKey, plain_number};
use super::{Earshot, Graph, MAX_NODES, Measured, Topology, check_size, packed};
use crate::Result;
use crate::error::ensure;

/// In the cache of numeric ids, a number that has not appeared.
const UNSEEN: u32 = u32::MAX;
/// The most bytes of an id in the cache of short ids. With its length and its node, an entry then
/// takes 24 bytes.
const SHORT: usize = 19;
/// About the memory that a node takes until the graph is finished: its id, the tables and the sort.
const BYTES_PER_NODE: u64 = 160;
/// The memory that an edge takes: 8 bytes in the list, and 8 in the finished graph.
const BYTES_PER_EDGE: u64 = 16;

/// What was tidied away to leave a simple graph.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Merged {
    /// Edges that were listed before, in either direction.
    pub repeats: usize,
    /// Edges from a node to itself.
    pub self_loops: usize,
}

/// A topology that is being read.
///
/// Nodes get provisional numbers in the order in which they appear. They get their final ones, in
/// the order of their ids, in [`TopologyBuilder::finish`].
#[derive(Default)]
pub(crate) struct TopologyBuilder {
    /// Every id. Its index is the node's provisional number.
    ids: IndexSet<Box<str>, foldhash::fast::RandomState>,
    /// The node of each id that is a plain number, as in most large files. This saves hashing.
    by_number: Vec<u32>,
    /// The node of each other short id. The id is in the table itself, and not behind a pointer,
    /// which saves two cache misses a look-up.
    by_text: foldhash::HashMap<[u8; SHORT + 1], u32>,
    /// The edges as they were listed, repeats included.
    pairs: Vec<(u32, u32)>,
    /// How many self-loops were dropped.
    self_loops: usize,
    /// Nodes, each with where to draw it.
    places: Vec<(u32, [f64; 2])>,
    /// Links by sender and receiver, each with what was measured on it.
    measured: Vec<((u32, u32), Measured)>,
    /// For positions that their range leaves disconnected: the least range that connects them.
    pub(super) connecting_range: Option<f64>,
    pub earshot: Earshot,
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

impl TopologyBuilder {
    /// The provisional number of the node with this id, which is added if it is new.
    pub fn node(&mut self, id: &str) -> Result<u32> {
        match plain_number(id) {
            // The cache is as long as the largest number in it, so huge ones stay out.
            Some(number) if (number as usize) < MAX_NODES => {
                self.node_by_number(id, number as usize)
            }
            _ => self.node_by_text(id),
        }
    }

    /// Looks up an `id` that spells this `number`.
    #[inline]
    fn node_by_number(&mut self, id: &str, number: usize) -> Result<u32> {
        if number >= self.by_number.len() {
            self.by_number.resize(number + 1, UNSEEN);
        }
        if self.by_number[number] == UNSEEN {
            self.by_number[number] = self.intern(id)?;
        }
        Ok(self.by_number[number])
    }

    /// Looks up an id that is not in the cache of numbers.
    fn node_by_text(&mut self, id: &str) -> Result<u32> {
        if id.len() > SHORT {
            return self.intern(id);
        }
        // The padding is the id's length, so ids of different lengths differ in the last byte.
        let mut key = [id.len() as u8; SHORT + 1];
        key[..id.len()].copy_from_slice(id.as_bytes());
        if let Some(&known) = self.by_text.get(&key) {
            return Ok(known);
        }
        let node = self.intern(id)?;
        self.by_text.insert(key, node);
        Ok(node)
    }

    /// Looks an id up in the general table, and adds it if it is new.
    fn intern(&mut self, id: &str) -> Result<u32> {
        if let Some(known) = self.ids.get_index_of(id) {
            return Ok(known as u32);
        }
        ensure!(!id.is_empty(), "a node has an empty id", "give every node a name or a number");
        check_size(self.ids.len() as u128 + 1, 0)?;
        check_growth(self.ids.len(), BYTES_PER_NODE, "nodes")?;
        let (node, _) = self.ids.insert_full(id.into());
        Ok(node as u32)
    }

    /// Replaces serial ids such as `0` or `n0` with these, in the order of the nodes. It does so
    /// only if every node gets an id of its own, and says whether it did.
    ///
    /// No node may be added afterwards, because the caches still hold the old ids.
    pub fn rename(&mut self, ids: impl Iterator<Item = String>) -> bool {
        // The set drops repeats, so an empty or repeated id leaves it too short.
        let ids: IndexSet<Box<str>, _> = ids.filter(|id| !id.is_empty()).map(Into::into).collect();
        if !self.has_serial_ids() || ids.len() != self.ids.len() {
            return false;
        }
        self.ids = ids;
        true
    }

    /// Whether the ids only count the nodes from 0, with or without an `n` in front.
    fn has_serial_ids(&self) -> bool {
        (0..)
            .zip(&self.ids)
            .all(|(node, id)| plain_number(id.trim_start_matches('n')) == Some(node))
    }

    /// How many nodes there are so far.
    pub fn nodes(&self) -> usize {
        self.ids.len()
    }

    /// Adds an edge between two ids, and the nodes too if they are new.
    pub fn link(&mut self, from: &str, to: &str) -> Result<()> {
        let from = self.node(from)?;
        let to = self.node(to)?;
        self.join(from, to)
    }

    /// Adds an edge between two provisional numbers. A self-loop is only counted.
    pub fn join(&mut self, from: u32, to: u32) -> Result<()> {
        if from == to {
            self.self_loops += 1;
        } else {
            self.reserve_edges(1)?;
            check_growth(self.pairs.len(), BYTES_PER_EDGE, "edges")?;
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

    /// The topology, and what had to be tidied away to make it a simple graph.
    pub fn finish(mut self) -> Result<(Topology, Merged)> {
        ensure!(
            !self.ids.is_empty(),
            "the graph has no nodes",
            "list at least one edge, as two ids on a line"
        );
        // `order` leads from a final number to a provisional one, and `numbers` leads back.
        let mut order: Vec<u32> = (0..self.ids.len() as u32).collect();
        order.sort_by_cached_key(|&node| NaturalKey::of(&self.ids[node as usize]));
        let mut numbers = vec![0; order.len()];
        for (rank, &node) in order.iter().enumerate() {
            numbers[node as usize] = rank as u32;
        }

        let listed = self.pairs.len();
        self.renumber_and_merge_pairs(&numbers);
        let merged = Merged { repeats: listed - self.pairs.len(), self_loops: self.self_loops };
        let places = self.final_places(&numbers);
        let measured = self
            .measured
            .iter()
            .map(|&((from, to), link)| ((numbers[from as usize], numbers[to as usize]), link))
            .collect();

        // The ids are moved and not copied, because there may be millions.
        let mut ids: Vec<Box<str>> = self.ids.into_iter().collect();
        let ids = order.iter().map(|&node| std::mem::take(&mut ids[node as usize])).collect();
        let topology = Topology {
            places,
            measured,
            connecting_range: self.connecting_range,
            earshot: self.earshot.renumbered(&order, &numbers),
            ..Topology::new(Graph::from_pairs(order.len(), &self.pairs), Names::Text(ids))
        };
        Ok((topology, merged))
    }

    /// Gives the edges their final `numbers`, with the lower first, and leaves one of each.
    fn renumber_and_merge_pairs(&mut self, numbers: &[u32]) {
        for (from, to) in &mut self.pairs {
            let a = numbers[*from as usize];
            let b = numbers[*to as usize];
            *from = a.min(b);
            *to = a.max(b);
        }
        // One comparison of words is faster than two of halves.
        self.pairs.sort_unstable_by_key(|&(a, b)| packed(a, b));
        self.pairs.dedup();
    }

    /// Each node's place by its final number, or `None` unless every node has one.
    fn final_places(&self, numbers: &[u32]) -> Option<Vec<[f64; 2]>> {
        if self.places.is_empty() {
            return None;
        }
        let mut places = vec![None; numbers.len()];
        for &(node, place) in &self.places {
            places[numbers[node as usize] as usize] = Some(place);
        }
        places.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{Merged, TopologyBuilder};

    fn with_nodes(ids: &[&str]) -> TopologyBuilder {
        let mut builder = TopologyBuilder::default();
        for id in ids {
            builder.node(id).unwrap();
        }
        builder
    }

    #[test]
    fn each_spelling_of_an_id_is_one_node_whichever_table_holds_it() {
        let ids = ["7", "07", "999999999", "a", "a\u{1}", "an-id-that-is-longer-than-19-bytes"];
        let mut builder = with_nodes(&ids);
        for (node, id) in (0..).zip(ids) {
            assert_eq!(builder.node(id).unwrap(), node, "{id}");
        }
    }

    #[test]
    fn repeats_and_self_loops_are_counted_and_dropped() {
        let mut builder = TopologyBuilder::default();
        for (from, to) in [("10", "2"), ("2", "10"), ("2", "2"), ("2", "1"), ("10", "2")] {
            builder.link(from, to).unwrap();
        }
        let (topology, merged) = builder.finish().unwrap();
        assert_eq!(merged, Merged { repeats: 2, self_loops: 1 });
        assert_eq!(topology.links().collect::<Vec<_>>(), [(0, 1), (1, 2)]);
        assert_eq!(topology.id(2), "10");
    }

    #[test]
    fn places_follow_their_nodes_and_are_kept_only_if_all_have_one() {
        let mut some = with_nodes(&["b", "a"]);
        some.place(0, [2.0, 0.0]);
        assert_eq!(some.finish().unwrap().0.places(), None);

        let mut all = with_nodes(&["b", "a"]);
        all.place(0, [2.0, 0.0]);
        all.place(1, [1.0, 0.0]);
        assert_eq!(all.finish().unwrap().0.places().unwrap(), [[1.0, 0.0], [2.0, 0.0]]);
    }

    #[test]
    fn only_serial_ids_are_renamed_and_only_to_distinct_ones() {
        for (ids, names, is_renamed) in [
            (["n0", "n1"], ["roof", "hall"], true),
            (["1", "2"], ["roof", "hall"], false),
            (["0", "1"], ["roof", "roof"], false),
            (["0", "1"], ["roof", ""], false),
        ] {
            let renamed = with_nodes(&ids).rename(names.into_iter().map(String::from));
            assert_eq!(renamed, is_renamed, "{ids:?} to {names:?}");
        }
    }
}
