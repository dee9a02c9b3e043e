//! The 41 cases of a literal, exact-fraction run of Algorithm 1.

use onebit::detection::{Detector, Test};
use onebit::emulator::Run;
use onebit::protocol::{Quantizer, StopRule};
use serde_json::{Value, json};

use crate::support::{assert_close, on, rules, run};

/// The cases, in the order of their lines.
pub fn cases() -> Vec<Value> {
    let lines = include_str!("../data/algorithm1.jsonl").lines();
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A JSON list of numbers.
pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Runs a case on the actors, under this stopping rule.
fn run_case(case: &Value, stop: StopRule) -> Run {
    let [low, step, margin] = numbers(&case["quantizer"]).try_into().unwrap();
    let quantizer = Quantizer::new(low, step, margin).unwrap();
    let detector = Detector::default().with_test(Test::Quantizer(quantizer)).unwrap();
    let mut rules = rules(case["schedule"].as_str().unwrap().parse().unwrap(), stop);
    rules.rho = Some(case["rho"].as_str().unwrap().parse().unwrap());
    let builder = on(case["topology"].as_str().unwrap()).detector(detector).rules(rules);
    run(builder, &numbers(&case["llr"]))
}

/// Asserts that a run which stops at the round of this recorded state has every node in it.
fn assert_reaches(case: &Value, state: &Value) {
    let run = run_case(case, StopRule::Rounds(state["round"].as_u64().unwrap()));
    let bits = numbers(&state["bits"]);
    let xs = numbers(&state["x"]);
    let alphas = numbers(&state["alpha"]);
    for (index, node) in run.nodes.iter().enumerate() {
        assert_eq!(f64::from(node.bit), bits[index], "{case}");
        assert_close(node.x, xs[index], 1e-12 * xs[index].abs().max(1.0));
        assert_close(node.alpha, alphas[index], 1e-12 * alphas[index].abs().max(1.0));
    }
}

#[test]
fn the_actors_reproduce_every_case() {
    let cases = cases();
    assert_eq!(cases.len(), 41);
    for case in cases {
        for state in case["states"].as_array().unwrap() {
            assert_reaches(&case, state);
        }
        let run = run_case(&case, StopRule::Certified);
        assert_eq!(json!(run.outcome), case["outcome"], "{case}");
        assert_eq!(json!(run.decision), case["decision"], "{case}");
        assert_eq!(json!(run.rounds.settled), case["settled_round"], "{case}");
        assert_eq!(json!(run.period), case["period"], "{case}");
        assert!(run.certified, "{case}");
    }
}
