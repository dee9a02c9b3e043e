//! The 41 cases of a literal, exact-fraction run of Algorithm 1.

use onebit::detection::{Detector, Test};
use onebit::emulator::Run;
use onebit::protocol::{Quantizer, StopRule};
use serde_json::{Value, json};

use crate::support::{Folder, assert_close, graph, on, rules, run};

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

/// Writes the page of a case's first ten rounds as `r.html`.
pub fn write_page(folder: &Folder, case: &Value) {
    let joined =
        |key: &str| numbers(&case[key]).iter().map(f64::to_string).collect::<Vec<_>>().join(",");
    folder.write("llr.csv", joined("llr") + "\n");
    let [topology, rho, schedule] =
        ["topology", "rho", "schedule"].map(|key| case[key].as_str().unwrap());
    folder.ok(&format!(
        "run --topology {topology} --llr llr.csv --by-position --header no --quantizer={} --rho {rho} \
         --schedule {schedule} --stop rounds:10 --report r.html",
        joined("quantizer")
    ));
}

/// The states of a case that its page has, each with the one of the round before if that is recorded.
pub fn early_states(case: &Value) -> Vec<(Option<&Value>, &Value)> {
    let states = case["states"].as_array().unwrap();
    let in_round = |round: u64| states.iter().find(|state| state["round"] == round);
    (1..=10).filter_map(|round| Some((in_round(round - 1), in_round(round)?))).collect()
}

#[test]
fn the_replay_explains_each_update_with_the_numbers_of_the_vectors() {
    let folder = Folder::new();
    let close = |found: &Value, expected: f64| {
        assert_close(found.as_f64().unwrap(), expected, 1e-5 * expected.abs() + 1e-12)
    };
    for case in cases() {
        write_page(&folder, &case);
        let page = folder.read("r.html");
        let data = page.split("id=\"data\">").nth(1).unwrap().split("</script>").next().unwrap();
        let data: Value = serde_json::from_str(data).unwrap();
        let topology = graph(case["topology"].as_str().unwrap());
        for (before, after) in early_states(&case) {
            let frame = &data["frames"][after["round"].as_u64().unwrap() as usize - 1];
            let bits = numbers(&after["bits"]);
            for (node, update) in frame["updates"].as_array().unwrap().iter().enumerate() {
                let ones: f64 = topology.neighbours(node).map(|other| bits[other]).sum();
                close(&update["sent"], bits[node]);
                close(&update["heard"]["counts"][2], ones);
                close(&update["sNow"], ones);
                for heard in update["heard"]["from"].as_array().unwrap() {
                    close(&heard[1], bits[heard[0].as_u64().unwrap() as usize]);
                }
                close(&update["next"], numbers(&after["x"])[node]);
                close(&update["alpha"][1], numbers(&after["alpha"])[node]);
                if let Some(before) = before {
                    close(&update["b"], numbers(&before["bits"])[node]);
                    close(&update["x"][0], numbers(&before["x"])[node]);
                    close(&update["alpha"][0], numbers(&before["alpha"])[node]);
                }
            }
        }
    }
}
