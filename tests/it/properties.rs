//! Random graphs and quantizers, with the mean LLR near the threshold, against the reference.

use onebit::detection::{Detector, Test};
use onebit::emulator::Deployment;
use onebit::protocol::{Hypothesis, Outcome, Quantizer, Rho, Schedule, StopRule};
use onebit::topology::{Generator, Topology};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::reference::{Fate, Fraction, Reference, to_f64};
use crate::support::{rules, run, seeded};

#[derive(Clone, Debug)]
pub struct Case {
    pub topology: Topology,
    llrs: Vec<Fraction>,
    quantizer: [Fraction; 3],
    rho: Fraction,
    schedule: Schedule,
}

pub fn small_graph() -> impl Strategy<Value = Topology> {
    (2_usize..10, 0.0..1.0_f64, any::<u64>()).prop_map(|(n, density, seed)| {
        let spare = (density.powi(2) * ((n - 1) * (n - 2) / 2 + 1) as f64) as usize;
        Generator::Random(n, n - 1 + spare).generate(seed).unwrap()
    })
}

fn case() -> impl Strategy<Value = Case> {
    let quantizer = (-24_i128..8, 1_i128..5, 1_i128..8).prop_map(|(a, step, share)| {
        [Fraction::new(a, 8), Fraction::new(step, 2), Fraction::new(step * share, 16)]
    });
    let offset = prop_oneof![3 => -3_i128..=3, 1 => -400_i128..=400];
    let schedule = prop::sample::select(vec![Schedule::Fixed, Schedule::Decade, Schedule::Halving]);
    (small_graph(), quantizer, prop::collection::vec(-96_i128..96, 9), offset, 2_i128..60, schedule)
        .prop_map(|(topology, quantizer, mut noise, offset, per_rho, schedule)| {
            noise.truncate(topology.nodes() - 1);
            noise.push(offset - noise.iter().sum::<i128>());
            let llrs = noise
                .iter()
                .map(|&sixty_fourths| {
                    quantizer[0] + quantizer[1] - quantizer[2] + Fraction::new(sixty_fourths, 64)
                })
                .collect();
            Case { topology, llrs, quantizer, rho: Fraction::new(1, per_rho), schedule }
        })
}

impl Case {
    fn run(&self, threads: usize) -> onebit::emulator::Run {
        let [a, step, delta] = self.quantizer.map(to_f64);
        let detector = Detector::default()
            .with_test(Test::Quantizer(Quantizer::new(a, step, delta).unwrap()))
            .unwrap();
        let mut rules = rules(self.schedule, StopRule::Certified);
        (rules.rho, rules.llr_spread) =
            (Some(Rho::new(1.0, *self.rho.denom() as f64).unwrap()), Some(1.0));
        run(
            Deployment::builder(self.topology.clone())
                .detector(detector)
                .rules(rules)
                .threads(threads),
            &self.llrs.iter().copied().map(to_f64).collect::<Vec<_>>(),
        )
    }

    /// The fate and the final ρ of a run of so many data rounds, which may have started again.
    fn by_reference(&self, data_rounds: u64) -> (Fate, Fraction) {
        let hops = self.topology.diameter_bound() as u64;
        let mut played = 0;
        for restarts in 0.. {
            let (mut reference, rho) = self.warmed_up(played, 4_u32.pow(restarts));
            let warm_up = reference.round - played;
            let mut budget = hops.div_ceil(2);
            for block in 1_u64.. {
                if budget >= 1000.max(8 * warm_up) {
                    break;
                }
                budget += hops * u64::from(1 + 3 * block.ilog2() / 2);
            }
            if self.schedule != Schedule::Halving
                || data_rounds <= reference.round + budget
                || warm_up == 0
            {
                return (reference.finish(rho), rho);
            }
            (0..budget).for_each(|_| reference.step(rho));
            assert!(!reference.agrees(), "the sensors started again for nothing: {self:?}");
            played = reference.round;
        }
        unreachable!()
    }

    /// The state when the final ρ is reached, with each schedule as docs/bq-cadmm.md states it.
    fn warmed_up(&self, played: u64, stretch: u32) -> (Reference, Fraction) {
        let (n, m, d) = (
            self.topology.nodes() as i128,
            self.topology.edges() as i128,
            self.topology.diameter_bound() as u32,
        );
        let neighbours =
            (0..n as usize).map(|node| self.topology.neighbours(node).collect()).collect();
        let mut reference = Reference::new(neighbours, self.llrs.clone(), self.quantizer);
        reference.round = played;
        let (mut rho, divisor, rounds) = match self.schedule {
            Schedule::Decade => (Fraction::new(n, m), 10, 50),
            Schedule::Halving => {
                let first = (0..)
                    .map(|j| self.rho * (1 << j))
                    .find(|&rho| rho * self.quantizer[1] * 4 * m >= Fraction::from(3 * n))
                    .unwrap();
                let thin = f64::from(d) > 1.5 * (n as f64).log2().ceil();
                (
                    first,
                    2,
                    if d == 1 {
                        2
                    } else if thin {
                        3.max((2 * d).div_ceil(3))
                    } else {
                        3
                    },
                )
            }
            _ => (self.rho, 1, 0),
        };
        if self.schedule == Schedule::Halving {
            let [a, step, delta] = self.quantizer;
            reference.quantizer = [a + step / 2 - delta, step, step / 2];
        }
        while rho > self.rho {
            (0..rounds * stretch).for_each(|_| reference.step(rho));
            rho /= divisor;
        }
        reference.quantizer = self.quantizer;
        (reference, rho)
    }
}

#[test]
fn the_certified_outcome_is_that_of_an_all_seeing_observer() {
    let mut runner = TestRunner::new(seeded(1));
    let (mut cycles, mut outside) = (0, 0);
    for _ in 0..3000 {
        let case = case().new_tree(&mut runner).unwrap().current();
        let run = case.run(1);
        let (fate, rho) = case.by_reference(run.rounds.data);
        let found = match run.outcome {
            Outcome::Converged => Fate::Converged {
                high: run.decision == Some(Hypothesis::H1),
                round: run.rounds.settled.unwrap(),
            },
            _ => Fate::Cycled { period: run.period.unwrap() },
        };
        assert_eq!(found, fate, "{case:?}");
        assert!(
            run.certified && run.nodes.iter().all(|node| node.stopped_round == run.rounds.total),
            "{case:?}"
        );
        assert!(
            run.nodes.iter().map(|node| node.alpha).sum::<f64>().abs() < 1e-9
                && run.observer.alpha_sum == 0.0,
            "{case:?}"
        );

        let (n, m, [a, step, delta]) =
            (case.topology.nodes() as i128, case.topology.edges() as i128, case.quantizer);
        let (excess, band) =
            (case.llrs.iter().sum::<Fraction>() / n - (a + step - delta), rho * step * 6 * m / n);
        if excess >= band || -excess >= band {
            assert_eq!(
                run.decision,
                Some(if excess >= band { Hypothesis::H1 } else { Hypothesis::H2 }),
                "{case:?}"
            );
            outside += 1;
        }
        cycles += u32::from(run.period.is_some());
    }
    assert!(
        cycles > 80 && outside > 100,
        "the cases must reach both: {cycles} cycles, {outside} outside the band"
    );
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_thread_count_changes_nothing(case in case(), threads in 2_usize..9) {
        prop_assert_eq!(case.run(1), case.run(threads));
    }
}
