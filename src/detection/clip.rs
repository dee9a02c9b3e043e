//! Huber's clip, which keeps each LLR within ±C, and the law of an LLR that has been clipped.
//!
//! The theory of a plain LLR takes H2 as a tilt of H1. That is not true of a clipped one, so here
//! each hypothesis has a cumulant generating function of its own.

use std::sync::Arc;

use libm::{exp, log};

use super::Pair;
use super::convolution::{self, Grid, PointMass};
use super::law::Law;
use super::mean_llr::{MeanLlr, Method, PointMasses, TiltedSum};
use super::numeric::{self, log_sum_exp};
use super::point_sums;
use super::under::Under;
use crate::Result;
use crate::error::ensure;

/// Below this, the rounding of a large LLR could be taken for a tie between clipped ones.
const LEAST_LIMIT: f64 = 1e-3;
/// A limit beyond this protects against nothing.
const LARGEST_LIMIT: f64 = 1e9;
/// A tilt times the largest LLR is kept within this. At the very end of the LLR's range the ideal tilt
/// is infinite, and this one already puts all the mass there.
const LARGEST_TILT: f64 = 1e4;

/// The limit C on every LLR, in nats. It is infinite where there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clip(f64);

impl Clip {
    pub const NONE: Self = Self(f64::INFINITY);

    pub fn new(nats: f64) -> Result<Self> {
        ensure!(
            (LEAST_LIMIT..=LARGEST_LIMIT).contains(&nats),
            "the clip is {nats} nats",
            "give a ⟦--clip⟧ from {LEAST_LIMIT} to {LARGEST_LIMIT:e}, such as 10, or ⟦--clip none⟧"
        );
        Ok(Self(nats))
    }

    /// C, if there is a limit.
    pub fn nats(self) -> Option<f64> {
        if self == Self::NONE { None } else { Some(self.0) }
    }

    #[inline]
    pub fn apply(self, llr: f64) -> f64 {
        llr.clamp(-self.0, self.0)
    }
}

/// The law of the clipped LLR between two hypotheses.
pub(super) struct ClippedLaw {
    pub clip: Clip,
    /// The one pair that all sensors share, or each sensor's own. A relay has none.
    pub pairs: Vec<Option<Arc<Pair>>>,
}

/// The distribution of one sensor's clipped LLR under one hypothesis.
struct ClippedAtoms {
    all: Vec<PointMass>,
    /// The values that have a probability of their own, as ±C do, in rising order.
    points: Vec<f64>,
}

impl ClippedAtoms {
    fn new(pair: &Pair, clip: Clip, under: Under) -> Self {
        let plain = pair.atoms().tilted(under.tilt());
        let mut points = vec![-clip.0, clip.0];
        points.extend(pair.point_atoms(&plain).iter().map(|atom| clip.apply(atom.value)));
        points.sort_by(f64::total_cmp);

        let mut all: Vec<PointMass> = plain.into_iter().filter(|atom| atom.mass > 0.0).collect();
        for atom in &mut all {
            atom.value = clip.apply(atom.value);
        }
        // Equal values become one. None is dropped for being rare, since a tilt may make it common.
        all.sort_by(|a, b| a.value.total_cmp(&b.value));
        all.dedup_by(|next, kept| {
            let is_same = next.value == kept.value;
            if is_same {
                kept.mass += next.mass;
            }
            is_same
        });
        Self { all, points }
    }

    fn expect(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.all.iter().map(|atom| atom.mass * f(atom.value)).sum()
    }

    /// ln E[exp(−`tilt`·LLR)]
    fn cumulant(&self, tilt: f64) -> f64 {
        log_sum_exp(self.all.iter().map(|atom| log(atom.mass) - tilt * atom.value))
    }

    /// The atoms with their masses weighted by exp(−`tilt`·LLR), so that they add up to 1.
    fn tilted(&self, tilt: f64) -> Vec<PointMass> {
        let log_total = self.cumulant(tilt);
        let weighted = |atom: &PointMass| PointMass {
            value: atom.value,
            mass: exp(log(atom.mass) - tilt * atom.value - log_total),
        };
        self.all.iter().map(weighted).collect()
    }

    /// Those of `atoms` that have a probability of their own.
    fn points_among(&self, atoms: &[PointMass]) -> Vec<PointMass> {
        let is_point = |atom: &&PointMass| {
            self.points.binary_search_by(|point| point.total_cmp(&atom.value)).is_ok()
        };
        atoms.iter().filter(is_point).copied().collect()
    }
}

/// All the sensors' clipped LLRs under one hypothesis.
struct ClippedSensors {
    /// One entry if they all share it, and otherwise one for each sensor that is no relay.
    atoms: Vec<ClippedAtoms>,
    /// What a sum over `atoms` is divided by, to give the mean over the sensors.
    count: f64,
    /// The largest size of any of them, which is C unless the clip never bites.
    reach: f64,
}

impl ClippedSensors {
    fn average(&self, figure: impl Fn(&ClippedAtoms) -> f64) -> f64 {
        self.atoms.iter().map(figure).sum::<f64>() / self.count
    }

    fn mean(&self) -> f64 {
        self.average(|atoms| atoms.expect(|llr| llr))
    }

    /// The tilt under which the mean LLR is `threshold`, or as near to it as can be. It is 0 where
    /// errors under this hypothesis are common, and so need no tilt.
    fn tilt_toward(&self, threshold: f64, under: Under) -> f64 {
        let errors_are_common = match under {
            Under::H1 => threshold >= self.mean(),
            Under::H2 => threshold <= self.mean(),
        };
        if errors_are_common {
            return 0.0;
        }
        // The search is over the tilt times the reach, which has the same size whatever that is.
        let scaled = numeric::peak(|scaled| self.rate_at(scaled / self.reach, threshold));
        scaled.clamp(-LARGEST_TILT, LARGEST_TILT) / self.reach
    }

    /// The exponent of Chernoff's bound, at this tilt, on a mean LLR of `threshold`.
    fn rate_at(&self, tilt: f64, threshold: f64) -> f64 {
        -tilt * threshold - self.average(|atoms| atoms.cumulant(tilt))
    }
}

impl ClippedLaw {
    fn under(&self, under: Under) -> ClippedSensors {
        let own = self.pairs.iter().flatten().map(|pair| ClippedAtoms::new(pair, self.clip, under));
        let atoms: Vec<ClippedAtoms> = own.collect();
        let sizes = atoms.iter().flat_map(|atoms| &atoms.all).map(|atom| atom.value.abs());
        let reach = sizes.fold(LEAST_LIMIT, f64::max);
        ClippedSensors { atoms, count: self.pairs.len() as f64, reach }
    }

    /// By Cramér's theorem, the rate at which errors under this hypothesis fall with n.
    pub fn error_exponent(&self, under: Under, threshold: f64) -> f64 {
        let sensors = self.under(under);
        let least = sensors.average(|atoms| atoms.all[0].value);
        let greatest = sensors.average(|atoms| atoms.all[atoms.all.len() - 1].value);
        let is_impossible = match under {
            Under::H1 => threshold < least,
            Under::H2 => threshold >= greatest,
        };
        if is_impossible {
            return f64::INFINITY;
        }
        sensors.rate_at(sensors.tilt_toward(threshold, under), threshold).max(0.0)
    }
}

impl Law for ClippedLaw {
    fn kl_12(&self) -> f64 {
        self.under(Under::H1).mean()
    }

    fn kl_21(&self) -> f64 {
        -self.under(Under::H2).mean()
    }

    fn variance(&self, under: Under) -> f64 {
        self.under(under).average(|atoms| {
            let mean = atoms.expect(|llr| llr);
            atoms.expect(|llr| (llr - mean).powi(2))
        })
    }

    fn cumulant(&self, lambda: f64) -> f64 {
        self.under(Under::H1).average(|atoms| atoms.cumulant(lambda))
    }

    fn cumulant_at_one(&self) -> f64 {
        self.cumulant(1.0)
    }

    fn mean_llr_near(
        &self,
        under: Under,
        nodes: usize,
        threshold: f64,
        points: PointMasses,
    ) -> MeanLlr {
        let sensors = self.under(under);
        let tilt = sensors.tilt_toward(threshold, under);
        let mut sum = TiltedSum {
            listed: Vec::new(),
            on_grid: Vec::new(),
            step: 0.0,
            lambda: under.tilt() + tilt,
            log_total: nodes as f64 * sensors.average(|atoms| atoms.cumulant(tilt)),
            nodes: nodes as f64,
            method: Method::Numerical,
        };
        let tilted: Vec<Vec<PointMass>> =
            sensors.atoms.iter().map(|atoms| atoms.tilted(tilt)).collect();
        if let [Some(pair)] = &self.pairs[..]
            && pair.has_finite_support()
            && let Some(listed) = convolution::listed(&tilted[0], nodes)
        {
            return TiltedSum { listed, method: Method::Exact, ..sum }.untilted(under);
        }

        // A pair that all sensors share stands for each of them.
        let copies = nodes / self.pairs.len();
        let mut marked = vec![Vec::new(); tilted.len()];
        if points == PointMasses::KeptApart {
            let own = sensors.atoms.iter().zip(&tilted).map(|(atoms, all)| atoms.points_among(all));
            let own: Vec<Vec<PointMass>> = own.collect();
            let lists = own.iter().flat_map(|list| std::iter::repeat_n(&list[..], copies));
            if let Some(listed) = point_sums::of(lists) {
                sum.listed = listed;
                marked = own;
            }
        }
        let mut grids: Vec<Grid> =
            tilted.iter().zip(&marked).map(|(all, marked)| Grid::of(all, marked)).collect();
        // A sum keeps the step of its first grid, so the coarsest must come first.
        grids.sort_by(|one, other| other.step.total_cmp(&one.step));
        let grid = grids.into_iter().reduce(|sum, one| sum.plus(&one));
        let grid = grid.expect("some sensor has models").times(copies);
        TiltedSum { on_grid: grid.unmarked_points(), step: grid.step, ..sum }.untilted(under)
    }
}
