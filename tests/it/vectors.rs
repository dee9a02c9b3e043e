//! The 41 cases of a literal, exact-fraction run of Algorithm 1.

use onebit::detection::{Detector, Test};
use onebit::protocol::{Quantizer, StopRule};
use serde_json::{Value, json};

use crate::support::{assert_close, on, rules, run};

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[test]
fn the_actors_reproduce_every_case() {
    let cases: Vec<Value> = include_str!("../data/algorithm1.jsonl")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(cases.len(), 41);
    for case in cases {
        let text = |key: &str| case[key].as_str().unwrap();
        let shape = numbers(&case["quantizer"]);
        let detector = Detector::default()
            .with_test(Test::Quantizer(Quantizer::new(shape[0], shape[1], shape[2]).unwrap()))
            .unwrap();
        let run_until = |stop| {
            let mut rules = rules(text("schedule").parse().unwrap(), stop);
            rules.rho = Some(text("rho").parse().unwrap());
            run(
                on(text("topology")).detector(detector.clone()).rules(rules),
                &numbers(&case["llr"]),
            )
        };

        for state in case["states"].as_array().unwrap() {
            let run = run_until(StopRule::Rounds(state["round"].as_u64().unwrap()));
            for (i, node) in run.nodes.iter().enumerate() {
                assert_eq!(f64::from(node.bit), numbers(&state["bits"])[i], "{case}");
                for (found, expected) in
                    [(node.x, numbers(&state["x"])[i]), (node.alpha, numbers(&state["alpha"])[i])]
                {
                    assert_close(found, expected, 1e-12 * expected.abs().max(1.0));
                }
            }
        }

        let run = run_until(StopRule::Certified);
        let found = json!([run.outcome, run.decision, run.rounds.settled, run.period]);
        assert_eq!(
            found,
            json!([case["outcome"], case["decision"], case["settled_round"], case["period"]]),
            "{case}"
        );
        assert!(run.certified);
    }
}
