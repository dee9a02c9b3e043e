//! The bound on the diameter that sensors are given, and what a fault does to too small a one.

use onebit::emulator::{Deployment, DiameterBasis, Observations};
use onebit::network::Network;
use onebit::protocol::{Outcome, Rules};

use crate::support::{Folder, on};

#[test]
fn a_fault_that_never_comes_changes_nothing_unless_the_script_is_foreseen() {
    const RING: &str = "run --topology ring:40";
    let folder = Folder::new();
    for (basis, hops) in [("intact", 20), ("any", 39)] {
        let calm = folder.json(&format!("{RING} --diameter-bound {basis}"));
        let threatened = folder.json(&format!("{RING} --diameter-bound {basis} --cut 0,1@1000000"));
        assert_eq!(calm["rounds"], threatened["rounds"]);
        assert_eq!(calm["certified"], threatened["certified"]);
        assert_eq!(calm["topology"]["diameter_bound"], hops);
        assert_eq!(calm["diameter_basis"], basis);
    }
    assert_eq!(folder.json(&format!("{RING} --cut 0,1@1000000"))["diameter_basis"], "script");
    assert!(folder.ok(&format!("{RING} --cut 0,1@9")).contains("told in advance"));
}

/// A ring that is cut at once, which takes its diameter from 8 to 15.
fn cut_ring(basis: DiameterBasis) -> Deployment {
    let mut rules = Rules::default();
    rules.max_rounds = Some(5000);
    let network = Network::default().cut("0", "1", 1);
    on("ring:16").rules(rules).network(network).diameter_basis(basis).build().unwrap()
}

#[test]
fn sensors_that_stop_apart_are_reported_and_never_certified() {
    let too_small = cut_ring(DiameterBasis::Intact);
    let large_enough = cut_ring(DiameterBasis::Any);
    let mut runs_apart = 0;
    for trial in 0..120 {
        let observations = Observations::drawn().trial(trial);
        let run = too_small.run(&observations).unwrap();
        assert!(!run.certified, "trial {trial}");
        assert!(!run.observer.violation, "trial {trial}");
        let stopped_apart = run.nodes.iter().any(|node| node.stopped_round != run.rounds.total);
        assert_eq!(run.guarantee.contains("stopped apart"), stopped_apart, "{}", run.guarantee);
        if stopped_apart {
            runs_apart += 1;
        }

        let safe = large_enough.run(&observations).unwrap();
        assert!(safe.certified, "trial {trial}");
        assert_ne!(safe.outcome, Outcome::Split, "trial {trial}");
    }
    assert!(runs_apart > 10);
}

#[test]
fn a_sweep_says_which_bound_was_given() {
    let (rows, said) = Folder::new().sweep(
        "--topology ring:8 --cut 0,1@1 --diameter-bound script,intact,any --max-rounds 2000 \
         --trials 20",
    );
    let bounds: Vec<String> = rows
        .iter()
        .map(|row| format!("{} {}", row["diameter_basis"], row["mean_diameter_bound"]))
        .collect();
    assert_eq!(bounds, ["script 8", "intact 4", "any 7"]);
    assert_eq!(rows[0]["certified"], "20");
    assert_eq!(rows[1]["certified"], "0");
    assert!(said.contains("foresees the fault script"));
}
