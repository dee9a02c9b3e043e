//! `onebit theory`

use std::io;

use clap::{ArgMatches, Command};
use onebit::detection::{Method, Theory};
use onebit::input;
use onebit::output::Rounded;

use super::outputs::Outputs;
use super::status::{DONE, Status};
use super::{flags, terminal};

pub fn command() -> Command {
    let command = Command::new("theory")
        .about("Work out the threshold and a centre's error rates, without running any sensors")
        .after_help(
            "Without --topology or --edges, the network is a tree such as a star, \
             by default of 100 nodes.\n\n\
             Examples:\n  \
             onebit theory --nodes 50 --priors 0.1,0.9\n  \
             onebit theory --h1 'bernoulli(p=0.3)' --h2 'bernoulli(p=0.1)' --test np --alpha 0.05",
        );
    flags::with_scenario(flags::with_settings(command, input::Command::Theory))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    // The theory comes first, so that only a scenario that can be worked out is printed.
    let theory = scenario.theory()?;
    if flags::is_print_only(matches) {
        return flags::print_scenario(&scenario);
    }
    for warning in theory.warnings() {
        terminal::warn(warning.as_str());
    }
    let out = &mut io::stdout().lock();
    if Outputs::of(&scenario).json {
        terminal::write_json(out, theory)?;
    } else {
        terminal::write_facts(out, &scenario.detector()?.to_string(), &facts(&theory))?;
    }
    Ok(DONE)
}

/// Each figure's name, and its value in words.
fn facts(theory: &Theory) -> Vec<(&'static str, String)> {
    vec![
        ("KL(P1‖P2)", nats(theory.kl_12)),
        ("KL(P2‖P1)", nats(theory.kl_21)),
        ("Chernoff", nats(theory.chernoff)),
        ("error exponents", exponents(theory)),
        ("network", format!("{} sensors, {} links", theory.nodes, theory.edges)),
        ("threshold", Rounded(theory.threshold).to_string()),
        ("quantizer", quantizer(theory)),
        ("final ρ", Rounded(theory.rho).to_string()),
        ("band", format!("±{}", Rounded(theory.band))),
        ("centralized errors", centralized_errors(theory)),
    ]
}

fn nats(value: f64) -> String {
    format!("{} nats", Rounded(value))
}

fn both_types(type1: f64, type2: f64) -> String {
    format!("type I {}, type II {}", Rounded(type1), Rounded(type2))
}

fn exponents(theory: &Theory) -> String {
    let mut words = both_types(theory.type1_exponent, theory.type2_exponent);
    if let Some(exponent) = theory.fusion_exponent {
        words += &format!("; one-bit fusion under MAP {}", Rounded(exponent));
    }
    words
}

fn quantizer(theory: &Theory) -> String {
    let [low, step, margin] = theory.quantizer.into();
    format!("a = {}, Δ = {}, δ = {}", Rounded(low), Rounded(step), Rounded(margin))
}

fn centralized_errors(theory: &Theory) -> String {
    let errors = theory.centralized;
    let method = match errors.method {
        Method::Exact => "exact",
        Method::UnionBound => "union bound",
        _ => "by numerical convolution",
    };
    let by_type = both_types(errors.type1, errors.type2);
    format!("{by_type}, overall {} ({method})", Rounded(errors.error))
}
