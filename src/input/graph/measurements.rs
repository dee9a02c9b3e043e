//! What a file has measured on its links, and which pairs of sensors are links by that.
//!
//! A trace may have many rows for each direction of a pair. They are averaged as they come, and
//! only at the end is it known whether the pair is good enough to be a link.

use std::collections::BTreeMap;

use super::edge_value::EdgeValue;
use crate::Result;
use crate::input::numbers::Numbers;
use crate::input::units;
use crate::topology::{Measured, TopologyBuilder};

/// One direction of a pair of nodes, which have the builder's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct DirectedPair {
    pub from: u32,
    pub to: u32,
}

impl DirectedPair {
    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

/// A mean that is built up one value at a time.
#[derive(Clone, Copy, Default)]
pub(super) struct RunningMean {
    sum: f64,
    count: u32,
}

impl RunningMean {
    pub fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1;
    }

    pub fn get(self) -> Option<f64> {
        if self.count == 0 { None } else { Some(self.sum / f64::from(self.count)) }
    }
}

/// The means of all the rows about one direction of a pair.
#[derive(Clone, Copy, Default)]
struct DirectionMeans {
    delivery: RunningMean,
    /// In seconds.
    latency: RunningMean,
}

impl DirectionMeans {
    /// The figures of this direction. The protocol needs both directions to work, so one that is
    /// unmeasured or never delivers borrows the figure of the `opposite` one.
    fn figures(self, opposite: Self) -> Measured {
        let working = self.delivery.get().filter(|&delivery| delivery > 0.0);
        let latency = self.latency.get().or(opposite.latency.get());
        Measured {
            delivery: working.or(opposite.delivery.get()),
            latency: latency.map(units::from_seconds),
        }
    }
}

/// All that a file has measured.
#[derive(Default)]
pub(super) struct Measurements {
    by_direction: BTreeMap<DirectedPair, DirectionMeans>,
}

/// What became of the measured pairs.
#[derive(Default)]
pub(super) struct PairCounts {
    pub all: usize,
    /// Those that are no links.
    pub unusable: usize,
    /// Those of them that deliver now and then, and so hear each other.
    pub weak: Vec<(u32, u32)>,
    /// Those that are links, although one direction never delivers.
    pub one_way: usize,
}

impl Measurements {
    /// The number of directions that have a row.
    pub fn len(&self) -> usize {
        self.by_direction.len()
    }

    pub fn is_empty(&self) -> bool {
        self.by_direction.is_empty()
    }

    pub fn has_delivery(&self) -> bool {
        self.by_direction.values().any(|means| means.delivery.get().is_some())
    }

    /// Adds one cell of a row. Even a missing value records that the file lists the pair.
    pub fn add(
        &mut self,
        pair: DirectedPair,
        meaning: EdgeValue,
        cell: &str,
        numbers: &mut Numbers,
    ) -> Result<()> {
        let means = self.by_direction.entry(pair).or_default();
        if let Some(seconds) = meaning.latency(cell, numbers)? {
            means.latency.add(seconds);
        } else if let Some(share) = meaning.delivery(cell, numbers)? {
            means.delivery.add(share);
        }
        Ok(())
    }

    /// Replaces what the rows of one direction have said about its delivery.
    pub fn set_delivery(&mut self, pair: DirectedPair, delivery: f64) {
        self.by_direction.entry(pair).or_default().delivery =
            RunningMean { sum: delivery, count: 1 };
    }

    /// Adds the usable pairs to the graph as links, with their figures.
    pub fn join(
        &self,
        builder: &mut TopologyBuilder,
        min_quality: Option<f64>,
    ) -> Result<PairCounts> {
        let mut counts = PairCounts::default();
        for (&pair, &forth) in &self.by_direction {
            let back = self.by_direction.get(&pair.reversed()).copied();
            if back.is_some() && pair.to < pair.from {
                // The pair was dealt with when its other direction came up.
                continue;
            }
            let back = back.unwrap_or_default();
            counts.all += 1;

            let deliveries = DeliverySpan::of(forth, back);
            if deliveries.is_some_and(|deliveries| !deliveries.is_usable(min_quality)) {
                counts.unusable += 1;
                if deliveries.is_some_and(|deliveries| deliveries.better > 0.0) {
                    counts.weak.push((pair.from, pair.to));
                }
                continue;
            }
            if deliveries.is_some_and(|deliveries| deliveries.worse == 0.0) {
                counts.one_way += 1;
            }
            builder.join(pair.from, pair.to)?;
            builder.measure(pair.from, pair.to, forth.figures(back));
            builder.measure(pair.to, pair.from, back.figures(forth));
        }
        Ok(counts)
    }
}

/// The delivery probabilities of a pair's measured directions.
#[derive(Clone, Copy)]
struct DeliverySpan {
    worse: f64,
    better: f64,
}

impl DeliverySpan {
    /// `None` if neither direction has a delivery probability.
    fn of(forth: DirectionMeans, back: DirectionMeans) -> Option<Self> {
        match (forth.delivery.get(), back.delivery.get()) {
            (Some(a), Some(b)) => Some(Self { worse: a.min(b), better: a.max(b) }),
            (Some(only), None) | (None, Some(only)) => Some(Self { worse: only, better: only }),
            (None, None) => None,
        }
    }

    /// A pair is a link if either direction ever delivers, and none is below the minimum quality.
    fn is_usable(self, min_quality: Option<f64>) -> bool {
        self.better > 0.0 && min_quality.is_none_or(|least| self.worse >= least)
    }
}

#[cfg(test)]
mod tests {
    use super::super::GraphOptions;
    use super::super::notes::GraphNote;
    use super::super::testing::{deliveries, edges, load, load_with};

    const TRACE: &str = "src,dst,pdr\n\
                         a,b,0.5\na,b,1\nb,a,0.25\n\
                         b,c,0.5\nc,b,0\n\
                         c,d,0\n\
                         d,e,0.5\n";

    #[test]
    fn rows_are_averaged_and_a_silent_direction_borrows_the_others_figure() {
        let loaded = load(TRACE).unwrap();
        assert_eq!(
            deliveries(&loaded),
            ["a>b 0.75", "b>a 0.25", "b>c 0.5", "c>b 0.5", "d>e 0.5", "e>d 0.5"]
        );
        // Seven rows are about four pairs.
        assert_eq!(
            loaded.noted,
            [
                GraphNote::UnusablePairs { count: 1 },
                GraphNote::OneWayLinks { count: 1 },
                GraphNote::Merged { repeats: 3, self_loops: 0 },
            ]
        );
    }

    #[test]
    fn a_minimum_quality_holds_for_each_measured_direction() {
        let options = GraphOptions { min_quality: Some(0.5), ..GraphOptions::default() };
        assert_eq!(edges(&load_with(TRACE, &options).unwrap()), "d-e");
    }
}
