//! Who hears whom. More pairs of radios do than are linked, and those can interfere.

use super::{Graph, Positions, Topology, renumbered};
use crate::error::quoted;
use crate::version::Mistake;
use crate::{Error, Prose, Result};

/// What a topology knows of its radios beyond their links.
#[derive(Clone, Debug, Default)]
pub(crate) struct Earshot {
    pub(super) geometry: Geometry,
    /// The interference range that its file states.
    pub range: Option<f64>,
    /// The pairs whose frames sometimes arrive, but too seldom for a link.
    pub weak_pairs: Vec<(u32, u32)>,
    /// The name of a radio medium that its file has, and that is not modelled.
    pub unread_medium: Option<String>,
    /// What an older format has left out: in any case, and where radios share one channel.
    pub left_out: Vec<Mistake>,
    pub left_out_on_one_channel: Vec<Mistake>,
    /// How an older format has misread the graph itself.
    pub misread: Option<Mistake>,
}

/// Where the nodes are, as far as distances can be measured. A drawing's places will not do.
#[derive(Clone, Debug, Default)]
pub(super) enum Geometry {
    #[default]
    Unknown,
    /// Node k is at k on a line.
    Line,
    /// They are where they are drawn.
    AsDrawn,
    Given(Positions),
}

/// The warning about a medium of this name, which is the file's own text.
pub(crate) fn unread_medium(name: &str) -> Prose {
    let rest = Prose::new(
        " is not modelled, so its losses are left out and all motes within range are linked; \
         ⟦--propagation⟧ gives a model in its place",
    );
    Prose::verbatim(format!("Cooja's radio medium {}", quoted(name))).followed_by(&rest)
}

impl Earshot {
    /// The same, for nodes that have new `numbers`.
    pub(super) fn renumbered(mut self, order: &[u32], numbers: &[u32]) -> Self {
        if let Geometry::Given(positions) = &self.geometry {
            self.geometry = Geometry::Given(positions.of(order));
        }
        for (a, b) in &mut self.weak_pairs {
            (*a, *b) = (numbers[*a as usize], numbers[*b as usize]);
        }
        self
    }
}

impl Topology {
    /// Where its nodes are, if that is known.
    pub(super) fn positions(&self) -> Option<Positions> {
        match &self.earshot.geometry {
            Geometry::Unknown => None,
            Geometry::Line => {
                Some(Positions::in_plane((0..self.nodes()).map(|node| [node as f64, 0.0])))
            }
            Geometry::AsDrawn => Some(Positions::in_plane(self.places()?.iter().copied())),
            Geometry::Given(positions) => Some(positions.clone()),
        }
    }

    /// What is known of the `kept` nodes, which are in rising order.
    pub(super) fn earshot_among(&self, kept: &[u32]) -> Earshot {
        let weak_pairs = self.earshot.weak_pairs.iter().filter_map(|&pair| renumbered(pair, kept));
        Earshot {
            geometry: self
                .positions()
                .map_or(Geometry::Unknown, |all| Geometry::Given(all.of(kept))),
            weak_pairs: weak_pairs.collect(),
            ..self.earshot.clone()
        }
    }

    pub(crate) fn earshot(&self) -> &Earshot {
        &self.earshot
    }

    /// The pairs that hear each other and are not linked, if there are any. `range` is the user's
    /// interference range, which goes before the file's.
    pub(crate) fn overhearing(&self, range: Option<f64>) -> Result<Option<Graph>> {
        let mut pairs = self.earshot.weak_pairs.clone();
        if let Some(range) = range.or(self.earshot.range) {
            let positions = self.positions().ok_or_else(|| {
                Error::invalid(
                    "⟦--interference-range⟧ needs to know where the sensors are",
                    "give a file of positions with ⟦--range⟧, or a path, grid or geometric graph",
                )
            })?;
            pairs.extend(positions.pairs(&positions.tree(), range)?);
        }
        pairs.retain(|&(a, b)| self.graph.link(a as usize, b as usize).is_none());
        for (a, b) in &mut pairs {
            (*a, *b) = ((*a).min(*b), (*a).max(*b));
        }
        pairs.sort_unstable();
        pairs.dedup();
        Ok(if pairs.is_empty() { None } else { Some(Graph::from_pairs(self.nodes(), &pairs)) })
    }
}

#[cfg(test)]
mod tests {
    use crate::topology::Generator;

    #[test]
    fn on_a_grid_the_diagonals_come_within_earshot_first() {
        let grid = Generator::Grid(3, 3).generate(1).unwrap();
        assert!(grid.overhearing(Some(1.4)).unwrap().is_none());
        let others = grid.overhearing(Some(1.5)).unwrap().unwrap();
        assert_eq!((others.edges(), others.neighbours(4)), (8, &[0, 2, 6, 8][..]));
        // A torus is drawn as a grid, but has no such distances.
        assert!(Generator::Torus(3, 3).generate(1).unwrap().overhearing(Some(2.0)).is_err());
    }
}
