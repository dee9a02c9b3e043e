//! The bound on the diameter that sensors are given, and what a fault does to too small a one.

use onebit::emulator::{DiameterBasis, Observations};
use onebit::network::Network;
use onebit::protocol::Outcome;

use crate::support::{Folder, on};

#[test]
fn a_fault_that_never_comes_changes_nothing_unless_the_script_is_foreseen() {
    let folder = Folder::new();
    let run = |flags: &str| folder.json(&format!("run --topology ring:40 {flags}"));
    for (basis, hops) in [("intact", 20), ("any", 39)] {
        let calm = run(&format!("--diameter-bound {basis}"));
        let threatened = run(&format!("--diameter-bound {basis} --cut 0,1@1000000"));
        assert_eq!(
            (&calm["rounds"], &calm["certified"]),
            (&threatened["rounds"], &threatened["certified"])
        );
        assert_eq!(
            (&calm["topology"]["diameter_bound"], &calm["diameter_basis"]),
            (&hops.into(), &basis.into())
        );
    }
    assert_eq!(run("--cut 0,1@1000000")["diameter_basis"], "script");
    assert!(folder.ok("run --topology ring:40 --cut 0,1@9").contains("told in advance"));
}

#[test]
fn sensors_that_stop_apart_are_reported_and_never_certified() {
    let mut rules = onebit::protocol::Rules::default();
    rules.max_rounds = Some(5000);
    let cut = |basis| {
        on("ring:16")
            .rules(rules)
            .network(Network::default().cut("0", "1", 1))
            .diameter_basis(basis)
            .build()
            .unwrap()
    };
    let mut apart = 0;
    for trial in 0..120 {
        let observations = Observations::drawn().trial(trial);
        let run = cut(DiameterBasis::Intact).run(&observations).unwrap();
        let together = run.nodes.iter().all(|node| node.stopped_round == run.rounds.total);
        assert!(!run.certified && !run.observer.violation, "trial {trial}");
        assert_eq!(run.guarantee.contains("stopped apart"), !together, "{}", run.guarantee);
        apart += usize::from(!together);

        let safe = cut(DiameterBasis::Any).run(&observations).unwrap();
        assert!(safe.certified && safe.outcome != Outcome::Split, "trial {trial}");
    }
    assert!(apart > 10);
}

#[test]
fn a_sweep_says_which_bound_was_given() {
    let folder = Folder::new();
    let (rows, said) = folder.sweep("--topology ring:8 --cut 0,1@1 --diameter-bound script,intact,any --max-rounds 2000 --trials 20");
    let bounds: Vec<String> = rows
        .iter()
        .map(|row| format!("{} {}", row["diameter_basis"], row["mean_diameter_bound"]))
        .collect();
    assert_eq!(bounds, ["script 8", "intact 4", "any 7"]);
    assert_eq!([&rows[0]["certified"], &rows[1]["certified"]], ["20", "0"]);
    assert!(said.contains("foresees the fault script"));
}
