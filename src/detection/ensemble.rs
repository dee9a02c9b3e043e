//! Sensors that each have their own pair of models. Only the sum of their LLRs matters.

use std::sync::Arc;

use super::Pair;
use super::convolution::{Grid, span};
use super::mean_llr::{Law, MeanLlr, Method, best_tilt};
use super::numeric::normal_tails;
use crate::random::{Purpose, stream};

/// Draws for each sensor and hypothesis, to see how widely the LLRs scatter.
const DRAWS: usize = 100;

/// `None` for a sensor that only relays.
pub(super) struct Ensemble(pub Vec<Option<Arc<Pair>>>);

impl Ensemble {
    fn pairs(&self) -> impl Iterator<Item = &Pair> + Clone {
        self.0.iter().flatten().map(|pair| &**pair)
    }

    fn mean(&self, of: impl Fn(&Pair) -> f64) -> f64 {
        self.pairs().map(of).sum::<f64>() / self.0.len() as f64
    }

    /// As [`Pair::spread`] and [`Pair::deviation`], with the differences between sensors included.
    pub fn scatter(&self) -> [f64; 2] {
        let random = &mut stream(0, 0, Purpose::Quadrature, 2);
        let mut scatter = [0.0_f64; 2];
        for (under, mean) in [self.divergence(0), -self.divergence(1)].into_iter().enumerate() {
            let mut moments = [0.0; 2];
            for pair in self.pairs().flat_map(|pair| [pair; DRAWS]) {
                let gap = (pair.llr_unchecked(pair.model(under).sample(random)) - mean)
                    .clamp(-1e30, 1e30);
                moments = [moments[0] + gap.powi(6), moments[1] + gap * gap];
            }
            let [sixth, second] = moments.map(|sum| sum / (DRAWS * self.0.len()) as f64);
            scatter =
                [scatter[0].max(libm::pow(sixth / 15.0, 1.0 / 6.0)), scatter[1].max(second.sqrt())];
        }
        scatter.map(|size| size.clamp(1e-30, 1e30))
    }
}

impl Law for Ensemble {
    fn divergence(&self, under: usize) -> f64 {
        self.mean(|pair| pair.divergence(under))
    }

    fn variance(&self, under: usize) -> f64 {
        self.mean(|pair| {
            pair.closed
                .and_then(|closed| closed.variance(under))
                .unwrap_or_else(|| pair.variance(under))
        })
    }

    fn cumulant(&self, lambda: f64) -> f64 {
        self.mean(|pair| pair.log_mgf(lambda))
    }

    fn mean_llr_near(&self, under: usize, nodes: usize, threshold: f64) -> MeanLlr {
        let n = nodes as f64;
        if self.pairs().all(Pair::has_normal_llr) {
            let mean = [self.divergence(0), -self.divergence(1)][under];
            let deviation = (2.0 * self.divergence(0) / n).sqrt();
            return MeanLlr::exact(Box::new(move |at| normal_tails((at - mean) / deviation)));
        }
        let width = |pair: &Pair, lambda: f64| {
            let (low, high) = span(&pair.atoms().tilted(lambda));
            high - low
        };
        let lambda = best_tilt(self, under, nodes, threshold, |lambda| {
            self.mean(|pair| width(pair, lambda))
        });
        let mut pairs: Vec<(f64, &Pair)> =
            self.pairs().map(|pair| (width(pair, lambda), pair)).collect();
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let grids = pairs.iter().map(|(_, pair)| Grid::sum(&pair.atoms().tilted(lambda), 1));
        let grid = grids.reduce(|sum, one| sum.plus(&one)).expect("some sensor has models");
        let log_total = n * self.mean(|pair| pair.atoms().log_mgf(lambda));
        MeanLlr::untilted(
            grid.points().collect(),
            grid.step,
            (lambda - under as f64, log_total),
            n,
            Method::Numerical,
        )
    }
}
