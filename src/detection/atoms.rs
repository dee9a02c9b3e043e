//! Any pair of models as a finite list of weighted readings. The list is exact for a finite
//! support and a quadrature rule otherwise, and serves wherever there is no closed form.

use libm::{exp, log};

use super::numeric::log_sum_exp;
use super::{Model, Support};
use crate::random::{Purpose, stream};

/// Draws from each model that mark where the panels must be narrow.
const PILOT_DRAWS: usize = 400;
/// Evenly spaced panels across all the draws, which cover the gap between distant models.
const EVEN_PANELS: u32 = 1200;
/// Log-densities below this add nothing to a sum of doubles.
const NEGLIGIBLE: f64 = -700.0;
/// The four-point Gauss-Legendre rule on [0, 1]: (node, weight).
const RULE: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub reading: f64,
    pub llr: f64,
    /// ln of its probability under H1 and under H2.
    pub log_mass: [f64; 2],
}

impl Atom {
    /// ln p1^(1−λ)·p2^λ
    pub fn log_tilted(&self, lambda: f64) -> f64 {
        (1.0 - lambda) * self.log_mass[0] + lambda * self.log_mass[1]
    }
}

pub(super) struct Atoms(pub Vec<Atom>);

impl Atoms {
    pub fn new(models: [&dyn Model; 2], support: &Support, llr: impl Fn(f64) -> f64) -> Self {
        let weighted: Vec<(f64, f64)> = match support {
            Support::Values(values) => values.iter().map(|&value| (value, 1.0)).collect(),
            Support::Counts => counts(&breaks(models, 0.0, f64::INFINITY)),
            Support::Interval(low, high) => {
                let panel = |ends: &[f64]| {
                    RULE.map(|(node, weight)| {
                        (ends[0] + node * (ends[1] - ends[0]), weight * (ends[1] - ends[0]))
                    })
                };
                breaks(models, *low, *high).windows(2).flat_map(panel).collect()
            }
        };
        let atom = |(reading, width): (f64, f64)| Atom {
            reading,
            llr: llr(reading),
            log_mass: models.map(|model| model.log_density(reading) + log(width)),
        };
        let usable =
            |atom: &Atom| atom.llr.is_finite() && atom.log_mass.iter().all(|mass| mass.is_finite());
        Self(weighted.into_iter().map(atom).filter(usable).collect())
    }

    /// Λ(λ)
    pub fn log_mgf(&self, lambda: f64) -> f64 {
        log_sum_exp(self.0.iter().map(|atom| atom.log_tilted(lambda)))
    }

    /// The mean of `f(llr)` under a hypothesis, 0 for H1 and 1 for H2.
    pub fn expect(&self, under: usize, f: impl Fn(f64) -> f64) -> f64 {
        self.0
            .iter()
            .map(|atom| (exp(atom.log_mass[under]), atom.llr))
            .filter(|&(mass, _)| mass > 0.0)
            .map(|(mass, llr)| mass * f(llr))
            .sum()
    }

    /// (LLR, probability) under the distribution proportional to p1^(1−λ)·p2^λ.
    pub fn tilted(&self, lambda: f64) -> Vec<(f64, f64)> {
        let total = self.log_mgf(lambda);
        self.0.iter().map(|atom| (atom.llr, exp(atom.log_tilted(lambda) - total))).collect()
    }
}

/// Panel ends: the pilot draws, an even grid across them, and widening panels out into each tail.
fn breaks(models: [&dyn Model; 2], low: f64, high: f64) -> Vec<f64> {
    let random = &mut stream(0, 0, Purpose::Quadrature, 0);
    let mut breaks = Vec::new();
    let mut least = high;
    let mut most = low;
    for model in models {
        let draws: Vec<f64> = (0..PILOT_DRAWS).map(|_| model.sample(random)).collect();
        let (first, last) = draws
            .iter()
            .fold((high, low), |(first, last), &draw| (first.min(draw), last.max(draw)));
        let width = if last > first { last - first } else { 1.0 };
        for (mut at, mut stride) in [(first, -width / 400.0), (last, width / 400.0)] {
            while (low..=high).contains(&at)
                && at.abs() < 1e100
                && model.log_density(at) > NEGLIGIBLE
            {
                at += stride;
                stride *= 1.03;
                breaks.push(at.clamp(low, high));
            }
        }
        breaks.extend(draws);
        least = least.min(first);
        most = most.max(last);
    }
    breaks.extend(
        (0..EVEN_PANELS)
            .map(|panel| least + (most - least) * f64::from(panel) / f64::from(EVEN_PANELS)),
    );
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();
    breaks
}

/// Every count up to the last break. Where breaks are far apart, one count stands for several.
fn counts(breaks: &[f64]) -> Vec<(f64, f64)> {
    let mut counts = Vec::new();
    let mut next = breaks.first().map_or(0.0, |first| first.floor());
    for &end in breaks {
        let half = ((end - next) / 64.0).floor().max(0.0);
        while next <= end && next < 1e15 {
            counts.push((next + half, 2.0 * half + 1.0));
            next += 2.0 * half + 1.0;
        }
    }
    counts
}
