//! Where every reader puts its nodes and edges, with what the file says about each link.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::loaded::Loaded;
use crate::error::{choose, ensure, quoted};
use crate::input::cells::Heading;
use crate::input::numbers::{Numbers, looks_numeric, without_point_zero};
use crate::input::table::is_missing_marker;
use crate::input::units;
use crate::topology::{Builder, Measured, Positions};
use crate::{Error, Result};

const DELIVERY: [&str; 10] = [
    "pdr",
    "prr",
    "delivery",
    "deliveryprobability",
    "deliveryprob",
    "deliveryratio",
    "probability",
    "prob",
    "p",
    "reliability",
];
const LOSS: [&str; 4] = ["loss", "lossrate", "lossprobability", "packetloss"];
const LATENCY: [&str; 2] = ["latency", "delay"];
pub(super) const WEIGHT: [&str; 2] = ["weight", "value"];

/// What a number on an edge means. Each holds the factor that gives seconds or a probability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum EdgeValue {
    Ignored,
    /// Ignored too, but the user may expect otherwise.
    Weight,
    Delivery(f64),
    Loss(f64),
    Latency(f64),
}

impl FromStr for EdgeValue {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let meanings = [
            ("ignore", Self::Ignored),
            ("delivery", Self::Delivery(1.0)),
            ("delivery-percent", Self::Delivery(0.01)),
            ("loss", Self::Loss(1.0)),
            ("latency-s", Self::Latency(1.0)),
            ("latency-ms", Self::Latency(1e-3)),
            ("latency-us", Self::Latency(1e-6)),
        ];
        choose("meaning for an edge's value", text, &meanings)
    }
}

impl EdgeValue {
    /// The delivery probability that a cell stands for, if it stands for one.
    pub(super) fn delivery(self, text: &str, numbers: &mut Numbers) -> Result<Option<f64>> {
        let (Self::Delivery(factor) | Self::Loss(factor)) = self else { return Ok(None) };
        if is_missing_marker(text) {
            return Ok(None);
        }
        let share = match text.strip_suffix('%') {
            Some(digits) => numbers.read(digits.trim())? * 0.01,
            None => numbers.read(text)? * factor,
        };
        let cell = quoted(text);
        ensure!(
            (0.0..=1.0).contains(&share),
            "{cell} is not a probability",
            "use --edge-value delivery-percent, or --edge-value ignore"
        );
        Ok(Some(if matches!(self, Self::Loss(_)) { 1.0 - share } else { share }))
    }
}

/// A running mean.
#[derive(Clone, Copy, Default)]
struct Mean(f64, u32);

impl Mean {
    fn add(&mut self, value: f64) {
        *self = Self(self.0 + value, self.1 + 1);
    }

    fn get(self) -> Option<f64> {
        (self.1 > 0).then(|| self.0 / f64::from(self.1))
    }
}

/// All the rows about one direction of a link.
#[derive(Clone, Copy, Default)]
struct Samples {
    delivery: Mean,
    latency: Mean,
}

/// A node's coordinates among its attributes, for drawing only.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    flat: [Option<f64>; 2],
    globe: [Option<f64>; 2],
}

impl Spot {
    pub fn note(&mut self, name: &str, value: &str) {
        let number = |text: &str| {
            text.trim()
                .trim_end_matches('!')
                .parse::<f64>()
                .ok()
                .filter(|number| number.abs() < 1e100)
        };
        match name.to_ascii_lowercase().as_str() {
            "x" => self.flat[0] = number(value),
            "y" => self.flat[1] = number(value),
            "longitude" | "lon" => self.globe[0] = number(value),
            "latitude" | "lat" => self.globe[1] = number(value),
            "pos" => {
                self.flat = [0, 1].map(|axis| {
                    value.trim_matches(['[', ']']).split(',').nth(axis).and_then(number)
                })
            }
            _ => {}
        }
    }
}

pub(super) struct Collector {
    pub builder: Builder,
    pub notes: Vec<String>,
    /// What the user said that an edge's value means.
    pub given: Option<EdgeValue>,
    min_quality: Option<f64>,
    /// The edges that came with a measurement. They are joined at the end, if they are usable.
    samples: BTreeMap<(u32, u32), Samples>,
    listed: usize,
    /// Whether any edge came with a number, other than 1, that has no meaning.
    has_weights: bool,
    /// Names that the file gives to nodes whose ids are only serial numbers.
    names: BTreeMap<u32, String>,
}

impl Collector {
    pub fn new(given: Option<EdgeValue>, min_quality: Option<f64>) -> Self {
        Self {
            builder: Builder::default(),
            notes: Vec::new(),
            given,
            min_quality,
            samples: BTreeMap::new(),
            listed: 0,
            has_weights: false,
            names: BTreeMap::new(),
        }
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub fn note_titles(&mut self, count: usize) {
        if count > 0 {
            self.note(format!("skipped {count} rows above the table, as titles"));
        }
    }

    /// What a value without a telling name means: a weight, or a bare third column.
    pub fn unnamed_value(&self) -> EdgeValue {
        self.given.unwrap_or(if self.min_quality.is_some() {
            EdgeValue::Delivery(1.0)
        } else {
            EdgeValue::Weight
        })
    }

    /// What the column or attribute of this name means.
    pub fn meaning(&mut self, name: &str) -> EdgeValue {
        let Heading { name, unit } = Heading::of(name);
        let factor = if unit == "%" || unit == "pct" { 0.01 } else { 1.0 };
        match (name.as_str(), self.given) {
            (_, Some(EdgeValue::Ignored)) => EdgeValue::Ignored,
            (name, Some(given @ EdgeValue::Delivery(_))) if DELIVERY.contains(&name) => given,
            (name, _) if DELIVERY.contains(&name) => EdgeValue::Delivery(factor),
            (name, _) if LOSS.contains(&name) => EdgeValue::Loss(factor),
            (name, Some(given @ EdgeValue::Latency(_))) if LATENCY.contains(&name) => given,
            (name, _) if LATENCY.contains(&name) => EdgeValue::Latency(units::seconds_in(&unit).unwrap_or_else(|| {
                self.note("latencies without a unit are read as milliseconds; --edge-value sets another unit".into());
                1e-3
            })),
            (name, given) if WEIGHT.contains(&name) => given.unwrap_or(EdgeValue::Weight),
            _ => EdgeValue::Ignored,
        }
    }

    /// Notes a node's `name` attribute, which is where igraph keeps what its user called it.
    pub fn name(&mut self, node: u32, name: &str) {
        self.names.insert(node, name.trim().to_owned());
    }

    pub fn place(&mut self, node: u32, spot: Spot) {
        match (spot.flat, spot.globe) {
            ([Some(x), Some(y)], _) => self.builder.place(node, [x, y]),
            (_, [Some(east), Some(north)]) => {
                self.builder.place(node, Positions::projected(east, north))
            }
            _ => {}
        }
    }

    /// Adds an edge with attributes by name.
    pub fn attributed<S: AsRef<str>>(
        &mut self,
        from: u32,
        to: u32,
        attributes: &[(S, S)],
    ) -> Result<()> {
        let values: Vec<(EdgeValue, &str)> = attributes
            .iter()
            .map(|(name, value)| (self.meaning(name.as_ref()), value.as_ref()))
            .collect();
        self.edge(from, to, values, &mut Numbers::default())
    }

    /// Adds an edge with values whose meaning is known.
    #[inline]
    pub fn edge<'a>(
        &mut self,
        from: u32,
        to: u32,
        values: impl IntoIterator<Item = (EdgeValue, &'a str)>,
        numbers: &mut Numbers,
    ) -> Result<()> {
        let mut values = values
            .into_iter()
            .filter(|&(meaning, text)| {
                let is_weight =
                    || !text.is_empty() && text.parse() != Ok(1.0) && looks_numeric(text);
                self.has_weights =
                    self.has_weights || (meaning == EdgeValue::Weight && is_weight());
                !matches!(meaning, EdgeValue::Ignored | EdgeValue::Weight)
            })
            .peekable();
        if values.peek().is_none() || from == to {
            return self.builder.join(from, to);
        }
        self.listed += 1;
        self.builder.reserve_edges(self.samples.len() as u128)?;
        let samples = self.samples.entry((from, to)).or_default();
        for (meaning, text) in values.filter(|(_, text)| !is_missing_marker(text)) {
            let cell = quoted(text);
            match meaning {
                EdgeValue::Latency(factor) => {
                    let seconds = if text.ends_with('s') {
                        units::duration(text)?.as_secs_f64()
                    } else {
                        numbers.read(text)? * factor
                    };
                    ensure!(
                        seconds >= 0.0,
                        "the latency {cell} is negative",
                        "correct it, or use --edge-value ignore"
                    );
                    samples.latency.add(seconds);
                }
                EdgeValue::Delivery(_) | EdgeValue::Loss(_) => {
                    meaning
                        .delivery(text, numbers)?
                        .into_iter()
                        .for_each(|share| samples.delivery.add(share));
                }
                EdgeValue::Ignored | EdgeValue::Weight => {}
            }
        }
        Ok(())
    }

    /// Replaces what the rows of one direction of a link said about its delivery.
    pub fn set_delivery(&mut self, from: u32, to: u32, delivery: f64) {
        self.samples.entry((from, to)).or_default().delivery = Mean(delivery, 1);
    }

    pub fn finish(mut self) -> Result<Loaded> {
        if self.given.is_none() && self.has_weights {
            self.note("the edges' weights have no effect; if they are latencies or delivery probabilities, say so with --edge-value".into());
        }
        if self.given.is_some_and(|given| given != EdgeValue::Ignored) && self.samples.is_empty() {
            self.note("--edge-value has no effect, because the file's edges have no values".into());
        }
        let has_delivery = self.samples.values().any(|samples| samples.delivery.get().is_some());
        ensure!(
            has_delivery || self.min_quality.is_none(),
            "--min-quality needs delivery probabilities, and the file has none",
            "call their column pdr, or name the meaning of its values with --edge-value delivery"
        );
        let pairs = self.join_measured()?;
        if !self.names.is_empty()
            && self.builder.rename(std::mem::take(&mut self.names).into_values())
        {
            self.note("sensors are named by their `name` attribute".into());
        }
        let (topology, merged) = self.builder.finish()?;
        let twin = (0..topology.nodes())
            .map(|node| topology.id(node))
            .find(|id| without_point_zero(id).is_some_and(|whole| topology.find(whole).is_some()));
        if let Some(id) = twin {
            return Err(Error::invalid(
                format!("the id {} also appears without its `.0`", quoted(&id)),
                "ids are text, so write each one way throughout",
            ));
        }
        let repeats = merged.repeats + self.listed - pairs;
        if repeats + merged.self_loops > 0 {
            self.notes.push(format!(
                "merged {repeats} repeated or reverse edges, and dropped {} self-loops",
                merged.self_loops
            ));
        }
        Ok(Loaded { topology, repeats, self_loops: merged.self_loops, notes: self.notes })
    }

    /// Joins the measured pairs that are usable, and returns the number of measured pairs.
    ///
    /// Without a minimum quality, a pair is a link if either direction ever delivers. The protocol
    /// needs both, so a direction that is unmeasured or never delivers borrows the other's figure.
    fn join_measured(&mut self) -> Result<usize> {
        let mut pairs = 0;
        let mut unusable = 0;
        let mut one_way = 0;
        for (&(from, to), &forth) in &self.samples {
            let back = self.samples.get(&(to, from)).copied();
            if back.is_some() && to < from {
                continue;
            }
            pairs += 1;
            let both = [forth, back.unwrap_or_default()];
            let mut measured = both.iter().filter_map(|samples| samples.delivery.get()).peekable();
            let alive =
                measured.peek().is_none() || measured.clone().any(|delivery| delivery > 0.0);
            if !alive
                || self
                    .min_quality
                    .is_some_and(|least| measured.clone().any(|delivery| delivery < least))
            {
                unusable += 1;
                continue;
            }
            one_way += usize::from(measured.any(|delivery| delivery == 0.0));
            self.builder.join(from, to)?;
            for ((a, b), [own, other]) in [((from, to), both), ((to, from), [both[1], both[0]])] {
                let delivery =
                    own.delivery.get().filter(|&delivery| delivery > 0.0).or(other.delivery.get());
                let latency = own.latency.get().or(other.latency.get()).map(units::from_seconds);
                self.builder.measure(a, b, Measured { latency, delivery });
            }
        }
        if unusable > 0 {
            self.note(format!(
                "left out {unusable} pairs that never deliver or are below --min-quality"
            ));
        }
        if one_way > 0 {
            self.note(format!("{one_way} links deliver in one direction only and take that figure for both; --min-quality leaves them out"));
        }
        Ok(pairs)
    }
}
