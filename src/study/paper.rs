//! The four figures of the paper's simulation section, by its method, and two of our own.

use std::ops::ControlFlow;
use std::path::Path;

use super::folder::claim_empty;
use super::paper_figures::{
    Curves, RARE_TESTS, SHAPES, convergence_figure, cost_figure, cycle_figure, error_figure,
    exponent_figure,
};
use super::{Figure, Monitor, Point, Sweep};
use crate::detection::{Detector, Test};
use crate::emulator::{Deployment, Observations};
use crate::file::write_whole;
use crate::protocol::{OnCycle, Quantizer, Rules, Schedule};
use crate::topology::Generator;
use crate::{Error, Result};

/// Enough for a cycle's rerun at ρ = 1/(12n²).
const ROUND_LIMIT: u64 = 20_000_000;
const SIZES: [usize; 10] = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100];
const LARGE_SIZES: [usize; 6] = [25, 50, 100, 200, 400, 800];
/// The paper does not say how many edges its random graphs have.
const DENSITIES: [usize; 3] = [25, 50, 75];
/// The study that `onebit paper` runs. It uses the Gaussian example throughout.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Paper {
    /// Whether to run a fiftieth of the trials.
    pub quick: bool,
    /// The seed.
    pub seed: u64,
    /// The number of threads. Default: one per core.
    pub threads: Option<usize>,
}

impl Default for Paper {
    fn default() -> Self {
        Self { quick: false, seed: 1, threads: None }
    }
}

/// Named curves of points, to be run with one number of trials.
struct Experiment {
    curves: Vec<(String, Vec<Point>)>,
    trials: u64,
}

/// Shows one experiment's progress as a part of the whole.
struct Part<'a> {
    monitor: &'a mut dyn Monitor,
    before: u64,
    whole: u64,
}

impl Monitor for Part<'_> {
    fn progress(&mut self, done: u64, _planned: u64) -> ControlFlow<()> {
        self.monitor.progress(self.before + done, self.whole)
    }
}

impl Paper {
    /// Makes `folder` ready for the figures. It refuses one that holds anything but this same study.
    pub fn claim(&self, folder: impl AsRef<Path>) -> Result<()> {
        let marker = folder.as_ref().join("paper.json");
        let identity =
            format!("{{\"format\":1,\"quick\":{},\"seed\":{}}}\n", self.quick, self.seed);
        if std::fs::read_to_string(&marker).is_ok_and(|stored| stored == identity) {
            return Ok(());
        }
        claim_empty(folder.as_ref(), &[])?;
        write_whole(&marker, |file| file.write_all(identity.as_bytes()))
    }

    /// Runs every trial, and returns the six figures.
    pub fn run(&self, monitor: &mut dyn Monitor) -> Result<Vec<Figure>> {
        let experiments = [
            self.errors()?,
            self.convergence(Schedule::Fixed)?,
            self.convergence(Schedule::Decade)?,
            self.rare_errors()?,
            self.costs()?,
        ];
        let size = |experiment: &Experiment| {
            experiment.trials
                * experiment.curves.iter().map(|curve| curve.1.len() as u64).sum::<u64>()
        };
        let mut part = Part { monitor, before: 0, whole: experiments.iter().map(size).sum() };
        let mut results: [Curves; 5] = Default::default();
        for (experiment, curves) in experiments.iter().zip(&mut results) {
            let sweep = Sweep::new(
                experiment.curves.iter().flat_map(|curve| curve.1.clone()).collect(),
                experiment.trials,
            );
            let found = self
                .threads
                .map_or(sweep.clone(), |threads| sweep.threads(threads))
                .run(&mut part)?;
            if found.interrupted {
                return Err(Error::Interrupted);
            }
            let mut summaries = found.summaries.into_iter();
            *curves = experiment
                .curves
                .iter()
                .map(|(name, points)| {
                    (name.clone(), summaries.by_ref().take(points.len()).collect())
                })
                .collect();
            part.before += size(experiment);
        }
        let [errors, fixed, decade, rare, costs] = &results;
        Ok(vec![
            error_figure(errors),
            cycle_figure(errors),
            convergence_figure(
                "fig3-convergence-fixed",
                "Convergence time at fixed ρ = 1/(4m)",
                fixed,
            ),
            convergence_figure(
                "fig4-convergence-decreasing",
                "Convergence time with ρ falling by decades",
                decade,
            ),
            exponent_figure(rare)?,
            cost_figure(costs),
        ])
    }

    fn trials(&self, full: u64) -> u64 {
        if self.quick { full / 50 } else { full }
    }

    fn point(
        &self,
        generator: Generator,
        detector: &Detector,
        schedule: Schedule,
        on_cycle: OnCycle,
    ) -> Result<Point> {
        let rules = Rules { schedule, on_cycle, max_rounds: Some(ROUND_LIMIT), ..Rules::default() };
        let deployment = Deployment::builder(generator.generate(self.seed)?)
            .detector(detector.clone())
            .rules(rules)
            .seed(self.seed)
            .build()?;
        Ok(Point::new(deployment).new_graphs(generator))
    }

    /// Stars at ρ = 1/(4m). A trial that cycles is run again at 1/(12n²).
    fn errors(&self) -> Result<Experiment> {
        let skewed = Detector::default().with_priors(&[0.1, 0.9])?;
        let unmoved = skewed.clone().with_test(Test::Quantizer(Quantizer::centred(0.0)?))?;
        let curve = |(name, detector): (&str, Detector)| {
            let point = |nodes| {
                self.point(Generator::Star(nodes), &detector, Schedule::Fixed, OnCycle::Refine)
                    .map(Point::observer_stop)
            };
            Ok((name.to_owned(), SIZES.into_iter().map(point).collect::<Result<_>>()?))
        };
        let curves = [
            ("π1 = 0.5", Detector::default()),
            ("π1 = 0.1, threshold moved", skewed),
            ("π1 = 0.1, threshold 0", unmoved),
        ];
        Ok(Experiment {
            curves: curves.into_iter().map(curve).collect::<Result<_>>()?,
            trials: self.trials(100_000),
        })
    }

    /// New readings and, where it is random, a new graph in each run.
    fn convergence(&self, schedule: Schedule) -> Result<Experiment> {
        let detector = Detector::default();
        let curve = |name: String, family: &dyn Fn(usize) -> Generator| {
            let point = |nodes| {
                self.point(family(nodes), &detector, schedule, OnCycle::Accept)
                    .map(Point::observer_stop)
            };
            Ok((name, SIZES.into_iter().map(point).collect::<Result<_>>()?))
        };
        let random = DENSITIES.map(|percent| {
            curve(format!("random, {percent}% of pairs"), &|n| {
                Generator::Random(n, n * (n - 1) * percent / 200)
            })
        });
        let curves = [curve("star".into(), &Generator::Star)]
            .into_iter()
            .chain(random)
            .chain([curve("complete".into(), &Generator::Complete)]);
        Ok(Experiment { curves: curves.collect::<Result<_>>()?, trials: self.trials(2000) })
    }

    fn rare_errors(&self) -> Result<Experiment> {
        let curve = |(name, test): (&str, Test)| {
            let detector = Detector::default().with_test(test)?;
            let point = |nodes| {
                Ok(self
                    .point(Generator::Star(nodes), &detector, Schedule::Halving, OnCycle::Accept)?
                    .observations(Observations::tilted()))
            };
            Ok((name.to_owned(), LARGE_SIZES.into_iter().map(point).collect::<Result<_>>()?))
        };
        Ok(Experiment {
            curves: RARE_TESTS.into_iter().map(curve).collect::<Result<_>>()?,
            trials: self.trials(10_000),
        })
    }

    /// The certified rule, so control rounds are paid for.
    fn costs(&self) -> Result<Experiment> {
        let detector = Detector::default();
        let curve = |schedule: Schedule| {
            let point = |generator| self.point(generator, &detector, schedule, OnCycle::Accept);
            Ok((schedule.to_string(), SHAPES.into_iter().map(point).collect::<Result<_>>()?))
        };
        Ok(Experiment {
            curves: [Schedule::Fixed, Schedule::Decade, Schedule::Halving]
                .into_iter()
                .map(curve)
                .collect::<Result<_>>()?,
            trials: self.trials(2000),
        })
    }
}
