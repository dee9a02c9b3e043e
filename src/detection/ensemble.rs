//! Sensors that each have their own pair of models. Only the sum of their LLRs matters.

use std::sync::Arc;

use super::Pair;
use super::convolution::{Grid, PointMass};
use super::law::{Law, best_tilt};
use super::mean_llr::{MeanLlr, Method, PointMasses, TiltedSum};
use super::pair::{LARGEST_SPREAD, LEAST_SPREAD, spread_from_sixth_moment};
use super::point_sums;
use super::tails::Tails;
use super::under::Under;
use crate::random::{Purpose, stream};

/// Draws for each sensor and hypothesis, to see how widely the LLRs scatter.
const DRAWS: usize = 100;

/// Each sensor's pair, in node order. A sensor without one only relays, and its LLR is always 0.
pub(super) struct Ensemble(pub Vec<Option<Arc<Pair>>>);

/// Two measures of how widely LLRs scatter.
#[derive(Clone, Copy)]
pub(super) struct Scatter {
    /// As [`Pair::spread`]. It sets how large the protocols' first steps are.
    pub spread: f64,
    /// As [`Pair::deviation`]. It sets how narrow the band must be.
    pub deviation: f64,
}

impl Ensemble {
    /// The pairs of the sensors that have one.
    pub fn pairs(&self) -> impl Iterator<Item = &Pair> + Clone {
        self.0.iter().flatten().map(|pair| &**pair)
    }

    /// The mean of a figure over all the sensors. It is 0 for those that only relay.
    fn average(&self, figure: impl Fn(&Pair) -> f64) -> f64 {
        self.pairs().map(figure).sum::<f64>() / self.0.len() as f64
    }

    /// How widely the LLRs scatter about their common mean, so that the differences between sensors
    /// are included. It is sampled, because integrating would need the atoms of every sensor.
    pub fn scatter(&self) -> Scatter {
        let random = &mut stream(0, 0, Purpose::Quadrature, 2);
        let draws = (DRAWS * self.0.len()) as f64;
        let mut spread = 0.0_f64;
        let mut deviation = 0.0_f64;
        for under in Under::BOTH {
            let mean = self.mean(under);
            let mut sixth_powers = 0.0;
            let mut squares = 0.0;
            for pair in self.pairs() {
                for _ in 0..DRAWS {
                    let llr = pair.llr_unchecked(pair.model(under).sample(random));
                    // The limit keeps the sixth power finite.
                    let gap = (llr - mean).clamp(-LARGEST_SPREAD, LARGEST_SPREAD);
                    sixth_powers += gap.powi(6);
                    squares += gap * gap;
                }
            }
            spread = spread.max(spread_from_sixth_moment(sixth_powers / draws));
            deviation = deviation.max((squares / draws).sqrt());
        }
        Scatter {
            spread: spread.clamp(LEAST_SPREAD, LARGEST_SPREAD),
            deviation: deviation.clamp(LEAST_SPREAD, LARGEST_SPREAD),
        }
    }

    /// The sums in which every LLR has a probability of its own, unless they are too many.
    fn point_sums(&self, lambda: f64) -> Option<Vec<PointMass>> {
        let mut lists = Vec::new();
        for pair in self.pairs() {
            let own = pair.point_atoms(&pair.atoms().tilted(lambda));
            lists.push(point_sums::merged(own, 0.0));
        }
        point_sums::of(lists.iter().map(Vec::as_slice))
    }

    /// The distribution of the sum of all the sensors' LLRs, under a tilt.
    fn convolved(&self, lambda: f64, marks_points: bool) -> Grid {
        // A sum keeps the step of its first grid, so the widest and coarsest must come first.
        let mut by_width: Vec<(f64, &Pair)> =
            self.pairs().map(|pair| (pair.grid_width(lambda), pair)).collect();
        by_width.sort_by(|(one, _), (other, _)| other.total_cmp(one));
        let grids = by_width.iter().map(|(_, pair)| {
            let atoms = pair.atoms().tilted(lambda);
            let marked = if marks_points { pair.point_atoms(&atoms) } else { Vec::new() };
            Grid::of(&atoms, &marked)
        });
        grids.reduce(|sum, one| sum.plus(&one)).expect("some sensor has models")
    }
}

impl Law for Ensemble {
    fn kl_12(&self) -> f64 {
        self.average(Pair::kl_12)
    }

    fn kl_21(&self) -> f64 {
        self.average(Pair::kl_21)
    }

    fn variance(&self, under: Under) -> f64 {
        self.average(|pair| {
            // A formula spares building the atoms of every sensor.
            let from_formula = pair.closed.and_then(|closed| closed.variance(under));
            from_formula.unwrap_or_else(|| pair.variance(under))
        })
    }

    fn cumulant(&self, lambda: f64) -> f64 {
        self.average(|pair| pair.log_mgf(lambda))
    }

    fn mean_llr_near(
        &self,
        under: Under,
        nodes: usize,
        threshold: f64,
        points: PointMasses,
    ) -> MeanLlr {
        let n = nodes as f64;
        if self.pairs().all(Pair::has_normal_llr) {
            // A sum of normal LLRs is normal, and the variance of each is twice its divergence.
            let mean = self.mean(under);
            let deviation = (2.0 * self.kl_12() / n).sqrt();
            return MeanLlr::exact(move |at| Tails::normal((at - mean) / deviation));
        }
        let lambda = best_tilt(self, under, nodes, threshold, |lambda| {
            self.average(|pair| pair.grid_width(lambda))
        });
        let listed = match points {
            PointMasses::KeptApart => self.point_sums(lambda),
            PointMasses::Smeared => None,
        };
        let grid = self.convolved(lambda, listed.is_some());
        let tilted = TiltedSum {
            listed: listed.unwrap_or_default(),
            on_grid: grid.unmarked_points(),
            step: grid.step,
            lambda,
            log_total: n * self.average(|pair| pair.atoms().log_mgf(lambda)),
            nodes: n,
            method: Method::Numerical,
        };
        tilted.untilted(under)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::{Ensemble, Law, Pair, PointMasses, Under};
    use crate::detection::Distribution;
    use crate::detection::numeric::assert_near;

    fn sensor(h1: &str, h2: &str) -> Option<Arc<Pair>> {
        let h1: Distribution = h1.parse().unwrap();
        let h2: Distribution = h2.parse().unwrap();
        Some(Arc::new(Pair::new(h1, h2).unwrap()))
    }

    #[test]
    fn normal_sensors_add_their_squared_distances_and_a_relay_adds_nothing() {
        // The distances are 2σ and 4σ, so the MAP error is Φ(−√(2² + 4²)/2), here from SciPy.
        let ensemble = Ensemble(vec![
            sensor("normal(mean=2,sd=1)", "normal(mean=0,sd=1)"),
            None,
            sensor("normal(mean=0,sd=2)", "normal(mean=8,sd=2)"),
        ]);
        assert_near(ensemble.kl_12(), (2.0 + 8.0) / 3.0, 1e-15);
        let error = ensemble.mean_llr_near(Under::H1, 3, 0.0, PointMasses::Smeared).at_most(0.0);
        assert_near(error, 0.012_673_659_338_734_126, 1e-12);
    }

    #[test]
    fn other_sensors_are_convolved() {
        // The LLRs are ±ln 1.5 and ±ln 9, so the second sensor decides, and errs one time in ten.
        let ensemble = Ensemble(vec![
            sensor("bernoulli(0.6)", "bernoulli(0.4)"),
            sensor("bernoulli(0.9)", "bernoulli(0.1)"),
        ]);
        assert_near(
            ensemble.mean_llr_near(Under::H2, 2, 0.0, PointMasses::Smeared).above(0.0),
            0.1,
            1e-5,
        );
    }
}
