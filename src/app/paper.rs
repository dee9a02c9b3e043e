//! The four figures of the paper's simulation section, by its method, and two of our own.

use std::ops::ControlFlow;
use std::path::Path;

use crate::detection::{Detector, Test};
use crate::emulator::{Deployment, Observations};
use crate::file::write_whole;
use crate::output::{CurveResults, Figure, PaperResults, RARE_TESTS, SHAPES};
use crate::protocol::{OnCycle, Quantizer, Rules, Schedule};
use crate::study::{Monitor, Point, Sweep, claim_empty};
use crate::topology::Generator;
use crate::{Error, Result};

/// Enough for a cycle's rerun at ρ = 1/(12n²).
const ROUND_LIMIT: u64 = 20_000_000;
const SIZES: [usize; 10] = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100];
const LARGE_SIZES: [usize; 6] = [25, 50, 100, 200, 400, 800];
/// The paper does not say how many edges its random graphs have. These are percentages of all
/// pairs.
const DENSITIES: [usize; 3] = [25, 50, 75];
/// A quick run has one in so many of the trials.
const QUICK_DIVISOR: u64 = 50;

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

/// Curves of points, to be run with one number of trials.
struct Experiment {
    curves: Vec<PlannedCurve>,
    trials: u64,
}

struct PlannedCurve {
    name: String,
    points: Vec<Point>,
}

impl Experiment {
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.curves.iter().flat_map(|curve| &curve.points)
    }

    /// Over all its points.
    fn all_trials(&self) -> u64 {
        self.trials * self.points().count() as u64
    }
}

/// Shows each experiment's progress as a part of the whole.
struct WholeProgress<'a> {
    monitor: &'a mut dyn Monitor,
    /// The trials of the experiments that are done.
    before: u64,
    whole: u64,
}

impl Monitor for WholeProgress<'_> {
    fn progress(&mut self, done: u64, _planned: u64) -> ControlFlow<()> {
        self.monitor.progress(self.before + done, self.whole)
    }
}

impl Paper {
    /// Makes `folder` ready for the figures. It refuses one that holds anything but this same
    /// study.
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
        let errors = self.errors()?;
        let at_fixed_rho = self.convergence(Schedule::Fixed)?;
        let by_decades = self.convergence(Schedule::Decade)?;
        let rare_errors = self.rare_errors()?;
        let costs = self.costs()?;
        let all = [&errors, &at_fixed_rho, &by_decades, &rare_errors, &costs];
        let whole = all.into_iter().map(Experiment::all_trials).sum();
        let progress = &mut WholeProgress { monitor, before: 0, whole };
        let results = PaperResults {
            errors: self.run_experiment(errors, progress)?,
            at_fixed_rho: self.run_experiment(at_fixed_rho, progress)?,
            by_decades: self.run_experiment(by_decades, progress)?,
            rare_errors: self.run_experiment(rare_errors, progress)?,
            costs: self.run_experiment(costs, progress)?,
        };
        results.figures()
    }

    /// Runs all its points as one sweep, and sorts the summaries back into their curves.
    fn run_experiment(
        &self,
        experiment: Experiment,
        progress: &mut WholeProgress,
    ) -> Result<Vec<CurveResults>> {
        let mut sweep = Sweep::new(experiment.points().cloned().collect(), experiment.trials);
        if let Some(threads) = self.threads {
            sweep = sweep.threads(threads);
        }
        let results = sweep.run(progress)?;
        if results.interrupted {
            return Err(Error::Interrupted);
        }
        progress.before += experiment.all_trials();
        let mut in_order = results.summaries.into_iter();
        let mut curves = Vec::new();
        for PlannedCurve { name, points } in experiment.curves {
            let summaries = in_order.by_ref().take(points.len()).collect();
            curves.push(CurveResults { name, summaries });
        }
        Ok(curves)
    }

    fn trials(&self, full: u64) -> u64 {
        if self.quick { full / QUICK_DIVISOR } else { full }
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
        let detectors = [
            ("π1 = 0.5", Detector::default()),
            ("π1 = 0.1, threshold moved", skewed),
            ("π1 = 0.1, threshold 0", unmoved),
        ];
        let mut curves = Vec::new();
        for (name, detector) in detectors {
            let mut points = Vec::new();
            for star in SIZES.map(Generator::Star) {
                let point = self.point(star, &detector, Schedule::Fixed, OnCycle::Refine)?;
                points.push(point.observer_stop());
            }
            curves.push(PlannedCurve { name: name.into(), points });
        }
        Ok(Experiment { curves, trials: self.trials(100_000) })
    }

    /// New readings and, where it is random, a new graph in each run.
    fn convergence(&self, schedule: Schedule) -> Result<Experiment> {
        let mut families = vec![("star".to_owned(), SIZES.map(Generator::Star))];
        for percent in DENSITIES {
            let graphs = SIZES.map(|n| Generator::Random(n, n * (n - 1) / 2 * percent / 100));
            families.push((format!("random, {percent}% of pairs"), graphs));
        }
        families.push(("complete".to_owned(), SIZES.map(Generator::Complete)));

        let detector = Detector::default();
        let mut curves = Vec::new();
        for (name, graphs) in families {
            let mut points = Vec::new();
            for graph in graphs {
                points
                    .push(self.point(graph, &detector, schedule, OnCycle::Accept)?.observer_stop());
            }
            curves.push(PlannedCurve { name, points });
        }
        Ok(Experiment { curves, trials: self.trials(2000) })
    }

    /// Large stars, whose errors are too rare for anything but importance sampling.
    fn rare_errors(&self) -> Result<Experiment> {
        let mut curves = Vec::new();
        for (name, test) in RARE_TESTS {
            let detector = Detector::default().with_test(test)?;
            let mut points = Vec::new();
            for star in LARGE_SIZES.map(Generator::Star) {
                let point = self.point(star, &detector, Schedule::Halving, OnCycle::Accept)?;
                points.push(point.observations(Observations::tilted()));
            }
            curves.push(PlannedCurve { name: name.into(), points });
        }
        Ok(Experiment { curves, trials: self.trials(10_000) })
    }

    /// The certified rule, so control rounds are paid for.
    fn costs(&self) -> Result<Experiment> {
        let detector = Detector::default();
        let mut curves = Vec::new();
        for schedule in [Schedule::Fixed, Schedule::Decade, Schedule::Halving] {
            let mut points = Vec::new();
            for graph in SHAPES {
                points.push(self.point(graph, &detector, schedule, OnCycle::Accept)?);
            }
            curves.push(PlannedCurve { name: schedule.to_string(), points });
        }
        Ok(Experiment { curves, trials: self.trials(2000) })
    }
}
