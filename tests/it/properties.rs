//! Random graphs and quantizers, with the mean LLR near the threshold, against the reference.

use onebit::detection::{Detector, Test};
use onebit::emulator::{Deployment, Run};
use onebit::protocol::{Hypothesis, Outcome, Quantizer, Rho, Schedule, StopRule};
use onebit::topology::{Generator, Topology};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::reference::{ExactQuantizer, Fate, Fraction, Reference, to_f64};
use crate::support::{rules, run, seeded};

/// One run of BQ-CADMM. Its LLRs and quantizer are binary fractions, which doubles hold exactly.
#[derive(Clone, Debug)]
struct Case {
    topology: Topology,
    llrs: Vec<Fraction>,
    quantizer: ExactQuantizer,
    /// The ρ that is asked for.
    rho: Fraction,
    schedule: Schedule,
}

/// A connected graph of 2 to 9 nodes, more often sparse than dense.
pub fn small_graph() -> impl Strategy<Value = Topology> {
    (2_usize..10, 0.0..1.0_f64, any::<u64>()).prop_map(|(n, density, seed)| {
        let spare = (density.powi(2) * ((n - 1) * (n - 2) / 2 + 1) as f64) as usize;
        Generator::Random(n, n - 1 + spare).generate(seed).unwrap()
    })
}

/// A quantizer whose margin is from one to seven eighths of its step.
fn quantizer() -> impl Strategy<Value = ExactQuantizer> {
    (-24_i128..8, 1_i128..5, 1_i128..8).prop_map(|(low, step, share)| ExactQuantizer {
        low: Fraction::new(low, 8),
        step: Fraction::new(step, 2),
        margin: Fraction::new(step * share, 16),
    })
}

fn case() -> impl Strategy<Value = Case> {
    // Each LLR's distance from the threshold, and the sum of those, are in sixty-fourths. The sum
    // is mostly tiny, because only then can a network cycle.
    let gaps = prop::collection::vec(-96_i128..96, 9);
    let sum = prop_oneof![3 => -3_i128..=3, 1 => -400_i128..=400];
    let schedule = prop::sample::select(vec![Schedule::Fixed, Schedule::Decade, Schedule::Halving]);
    (small_graph(), quantizer(), gaps, sum, 2_i128..60, schedule).prop_map(
        |(topology, quantizer, mut gaps, sum, per_rho, schedule)| {
            gaps.truncate(topology.nodes() - 1);
            gaps.push(sum - gaps.iter().sum::<i128>());
            let threshold = quantizer.threshold();
            let llrs = gaps.iter().map(|&gap| threshold + Fraction::new(gap, 64)).collect();
            Case { topology, llrs, quantizer, rho: Fraction::new(1, per_rho), schedule }
        },
    )
}

impl Case {
    /// What the product makes of it.
    fn run(&self, threads: usize) -> Run {
        let ExactQuantizer { low, step, margin } = self.quantizer;
        let quantizer = Quantizer::new(to_f64(low), to_f64(step), to_f64(margin)).unwrap();
        let detector = Detector::default().with_test(Test::Quantizer(quantizer)).unwrap();
        let mut rules = rules(self.schedule, StopRule::Certified);
        rules.rho = Some(Rho::new(1.0, *self.rho.denom() as f64).unwrap());
        rules.llr_spread = Some(1.0);
        let builder = Deployment::builder(self.topology.clone()).detector(detector).rules(rules);
        let llrs: Vec<f64> = self.llrs.iter().copied().map(to_f64).collect();
        run(builder.threads(threads), &llrs)
    }

    fn nodes(&self) -> i128 {
        self.topology.nodes() as i128
    }

    fn edges(&self) -> i128 {
        self.topology.edges() as i128
    }

    fn diameter(&self) -> u64 {
        self.topology.diameter_bound() as u64
    }

    /// The fate and the final ρ of a run of so many data rounds, which may have started again.
    ///
    /// This and the methods below follow docs/bq-cadmm.md, and not the product's code.
    fn by_reference(&self, data_rounds: u64) -> (Fate, Fraction) {
        let mut played = 0;
        let mut stretch = 1;
        loop {
            let (mut reference, rho) = self.warmed_up(played, stretch);
            let warm_up = reference.round - played;
            let budget = self.budget(warm_up);
            let may_restart = self.schedule == Schedule::Halving && warm_up > 0;
            if !may_restart || data_rounds <= reference.round + budget {
                return (reference.finish(rho), rho);
            }
            reference.play(budget, rho);
            assert!(!reference.agrees(), "the sensors started again for nothing: {self:?}");
            played = reference.round;
            stretch *= 4;
        }
    }

    /// The data rounds of the final stage before a restart, which comes at the end of a block.
    fn budget(&self, warm_up: u64) -> u64 {
        let mut rounds = self.diameter().div_ceil(2);
        let mut block = 1_u64;
        while rounds < 1000.max(8 * warm_up) {
            rounds += self.diameter() * u64::from(1 + 3 * block.ilog2() / 2);
            block += 1;
        }
        rounds
    }

    /// The network when it reaches the final ρ, and that ρ. `played` rounds came before this
    /// attempt, and its rungs are `stretch` times their usual length.
    fn warmed_up(&self, played: u64, stretch: u64) -> (Reference, Fraction) {
        let neighbours = (0..self.topology.nodes())
            .map(|node| self.topology.neighbours(node).collect())
            .collect();
        let mut reference = Reference::new(neighbours, self.llrs.clone(), self.quantizer);
        reference.round = played;
        let mut rho = self.rho;
        if self.schedule == Schedule::Decade {
            rho = Fraction::new(self.nodes(), self.edges());
            while rho > self.rho {
                reference.play(50, rho);
                rho /= 10;
            }
        } else if self.schedule == Schedule::Halving {
            // The warm-up has the same threshold and step, with the levels evenly about it.
            let ExactQuantizer { step, .. } = self.quantizer;
            let low = self.quantizer.threshold() - step / 2;
            reference.quantizer = ExactQuantizer { low, step, margin: step / 2 };
            rho = self.first_rho_of_halving();
            while rho > self.rho {
                reference.play(self.rounds_per_halving() * stretch, rho);
                rho /= 2;
            }
            reference.quantizer = self.quantizer;
        }
        (reference, rho)
    }

    /// The final ρ times the least power of 2 that makes ρΔ·2m/n at least 1.5σ, where σ is 1.
    fn first_rho_of_halving(&self) -> Fraction {
        let mut rho = self.rho;
        while rho * self.quantizer.step * 2 * self.edges() / self.nodes() < Fraction::new(3, 2) {
            rho *= 2;
        }
        rho
    }

    /// The length of a rung, in a network of fewer than ten nodes.
    fn rounds_per_halving(&self) -> u64 {
        let diameter = self.diameter();
        let is_long = diameter as f64 > 1.5 * (self.nodes() as f64).log2().ceil();
        if diameter == 1 {
            2
        } else if is_long {
            3.max((2 * diameter).div_ceil(3))
        } else {
            3
        }
    }

    /// The decision that the band promises at this final ρ, unless the mean LLR is inside it.
    fn promised_decision(&self, rho: Fraction) -> Option<Hypothesis> {
        let excess = self.llrs.iter().sum::<Fraction>() / self.nodes() - self.quantizer.threshold();
        let band = rho * self.quantizer.step * 6 * self.edges() / self.nodes();
        if excess >= band {
            Some(Hypothesis::H1)
        } else if excess <= -band {
            Some(Hypothesis::H2)
        } else {
            None
        }
    }
}

/// How the product says that a run ended.
fn fate_of(run: &Run) -> Fate {
    match run.outcome {
        Outcome::Converged => Fate::Converged {
            high: run.decision == Some(Hypothesis::H1),
            round: run.rounds.settled.unwrap(),
        },
        _ => Fate::Cycled { period: run.period.unwrap() },
    }
}

#[test]
fn the_certified_outcome_is_that_of_an_all_seeing_observer() {
    let mut runner = TestRunner::new(seeded(1));
    let mut cycles = 0;
    let mut outside_band = 0;
    for _ in 0..3000 {
        let case = case().new_tree(&mut runner).unwrap().current();
        let run = case.run(1);
        let (fate, rho) = case.by_reference(run.rounds.data);
        assert_eq!(fate_of(&run), fate, "{case:?}");
        assert!(run.certified, "{case:?}");
        assert!(run.nodes.iter().all(|node| node.stopped_round == run.rounds.total), "{case:?}");
        assert!(run.nodes.iter().map(|node| node.alpha).sum::<f64>().abs() < 1e-9, "{case:?}");
        assert_eq!(run.observer.alpha_sum, 0.0, "{case:?}");

        if let Some(promised) = case.promised_decision(rho) {
            assert_eq!(run.decision, Some(promised), "{case:?}");
            outside_band += 1;
        }
        if run.period.is_some() {
            cycles += 1;
        }
    }
    assert!(cycles > 80, "only {cycles} of the cases cycle");
    assert!(outside_band > 100, "only {outside_band} of the cases are outside the band");
}

fn check_thread_count(case: &Case, threads: usize) {
    assert_eq!(case.run(1), case.run(threads));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_thread_count_changes_nothing(case in case(), threads in 2_usize..9) {
        check_thread_count(&case, threads);
    }
}
