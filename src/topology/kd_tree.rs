//! A k-d tree over points in space, for the two questions that positions raise: which pairs are
//! within a range, and what range would connect them all.

use std::ops::{ControlFlow, Range};

use super::union_find::UnionFind;

pub(super) type Point = [f64; 3];

const LEAF: usize = 12;
const MIXED: u32 = u32::MAX;

/// A box around the points `span`. A cell that is no leaf is followed by its first child.
struct Cell {
    low: Point,
    high: Point,
    span: Range<usize>,
    second_child: Option<usize>,
}

impl Cell {
    /// The squared distance from `point` to the nearest part of the box.
    fn nearest(&self, point: &Point) -> f64 {
        (0..3)
            .map(|axis| {
                (self.low[axis] - point[axis]).max(point[axis] - self.high[axis]).max(0.0).powi(2)
            })
            .sum()
    }

    /// The squared distance from `point` to the farthest corner of the box.
    fn farthest(&self, point: &Point) -> f64 {
        (0..3)
            .map(|axis| (point[axis] - self.low[axis]).max(self.high[axis] - point[axis]).powi(2))
            .sum()
    }
}

fn squared_distance(a: &Point, b: &Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}

pub(super) struct KdTree {
    /// Each point with its node, in tree order.
    points: Vec<(Point, u32)>,
    cells: Vec<Cell>,
}

impl KdTree {
    pub fn new(points: impl IntoIterator<Item = Point>) -> Self {
        let mut tree = Self { points: points.into_iter().zip(0..).collect(), cells: Vec::new() };
        tree.grow(0..tree.points.len());
        tree
    }

    fn grow(&mut self, span: Range<usize>) {
        let points = &mut self.points[span.clone()];
        let low: Point = std::array::from_fn(|axis| {
            points.iter().map(|point| point.0[axis]).fold(f64::INFINITY, f64::min)
        });
        let high: Point = std::array::from_fn(|axis| {
            points.iter().map(|point| point.0[axis]).fold(f64::NEG_INFINITY, f64::max)
        });
        let cell = self.cells.len();
        self.cells.push(Cell { low, high, span: span.clone(), second_child: None });
        if span.len() > LEAF {
            let widest = (0..3)
                .max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])))
                .unwrap_or(0);
            points
                .select_nth_unstable_by(span.len() / 2, |a, b| a.0[widest].total_cmp(&b.0[widest]));
            let middle = span.start + span.len() / 2;
            self.grow(span.start..middle);
            self.cells[cell].second_child = Some(self.cells.len());
            self.grow(middle..span.end);
        }
    }

    /// Shows `visit` each node with runs of its partners within `range`. Every pair comes once.
    pub fn pairs_within(
        &self,
        range: f64,
        mut visit: impl FnMut(u32, &[(Point, u32)]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let reach = range * range;
        let mut waiting = Vec::new();
        for (index, (point, node)) in self.points.iter().enumerate() {
            waiting.push(0);
            while let Some(at) = waiting.pop() {
                let cell: &Cell = &self.cells[at];
                if cell.span.end <= index + 1 || cell.nearest(point) > reach {
                    continue;
                }
                let later = &self.points[cell.span.start.max(index + 1)..cell.span.end];
                if cell.farthest(point) <= reach {
                    visit(*node, later)?;
                } else if let Some(second) = cell.second_child {
                    waiting.extend([at + 1, second]);
                } else {
                    for near in
                        later.iter().filter(|other| squared_distance(point, &other.0) <= reach)
                    {
                        visit(*node, std::slice::from_ref(near))?;
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// The longest edge needed to join `sets` into one, by Borůvka's method: each set takes the
    /// shortest edge that leaves it, until one set is left.
    pub fn connecting_distance(&self, mut sets: UnionFind) -> f64 {
        let mut longest: f64 = 0.0;
        while !sets.is_connected() {
            let roots: Vec<u32> = self.points.iter().map(|point| sets.root(point.1)).collect();
            let owners = self.owners(&roots);
            let mut exits = vec![(f64::INFINITY, MIXED); self.points.len()];
            for (index, &root) in roots.iter().enumerate() {
                self.nearest_stranger(0, index, &roots, &owners, &mut exits[root as usize]);
            }
            for (root, &(length, other)) in (0..).zip(&exits).filter(|(_, exit)| exit.1 != MIXED) {
                sets.join(root, other);
                longest = longest.max(length);
            }
        }
        longest.sqrt()
    }

    /// For each cell, the one set that all its points belong to, or `MIXED`.
    fn owners(&self, roots: &[u32]) -> Vec<u32> {
        let mut owners = vec![MIXED; self.cells.len()];
        let common = |a: u32, b: u32| if a == b { a } else { MIXED };
        for (at, cell) in self.cells.iter().enumerate().rev() {
            owners[at] = match cell.second_child {
                Some(second) => common(owners[at + 1], owners[second]),
                None => roots[cell.span.clone()].iter().copied().reduce(common).unwrap_or(MIXED),
            };
        }
        owners
    }

    /// Improves `best`, a squared distance and a set, with any point of another set in cell `at`.
    fn nearest_stranger(
        &self,
        at: usize,
        index: usize,
        roots: &[u32],
        owners: &[u32],
        best: &mut (f64, u32),
    ) {
        let cell = &self.cells[at];
        let point = &self.points[index].0;
        if owners[at] == roots[index] || cell.nearest(point) >= best.0 {
            return;
        }
        if let Some(second) = cell.second_child {
            let first_is_nearer =
                self.cells[at + 1].nearest(point) <= self.cells[second].nearest(point);
            for child in if first_is_nearer { [at + 1, second] } else { [second, at + 1] } {
                self.nearest_stranger(child, index, roots, owners, best);
            }
            return;
        }
        for other in cell.span.clone().filter(|&other| roots[other] != roots[index]) {
            let length = squared_distance(point, &self.points[other].0);
            if length < best.0 {
                *best = (length, roots[other]);
            }
        }
    }
}
