//! `onebit theory`

use std::io;

use clap::{ArgMatches, Command};
use onebit::detection::{Method, Theory};
use onebit::input;
use onebit::output::Rounded;

use super::outputs::Outputs;
use super::{Status, flags, terminal};

pub fn command() -> Command {
    let command = Command::new("theory").about("Work out divergences, exponents, the design and the centralized errors").after_help(
        "Without --topology or --edges, the network is a tree such as a star, by default of 100 nodes.\n\n\
         Examples:\n  onebit theory --nodes 50 --priors 0.1,0.9\n  \
         onebit theory --h1 'bernoulli(p=0.3)' --h2 'bernoulli(p=0.1)' --test np --alpha 0.05",
    );
    flags::with_scenario(flags::with_settings(command, input::Command::Theory))
}

pub fn execute(matches: &ArgMatches) -> Status {
    let scenario = flags::scenario(matches)?;
    let theory = scenario.theory()?;
    if flags::print_if_asked(matches, &scenario)? {
        return Ok(0);
    }
    let out = &mut io::stdout().lock();
    if Outputs::of(&scenario).json {
        terminal::write_json(out, theory)?;
    } else {
        terminal::write_facts(out, &scenario.detector()?.to_string(), &facts(&theory))?;
    }
    Ok(0)
}

fn facts(theory: &Theory) -> Vec<(&'static str, String)> {
    let nats = |value: f64| format!("{} nats", Rounded(value));
    let both =
        |type1: f64, type2: f64| format!("type I {}, type II {}", Rounded(type1), Rounded(type2));
    let [low, step, margin] = <[f64; 3]>::from(theory.quantizer).map(Rounded);
    let errors = theory.centralized;
    let method = match errors.method {
        Method::Exact => "exact",
        Method::UnionBound => "union bound",
        _ => "by numerical convolution",
    };
    let fusion = theory.fusion_exponent.map_or(String::new(), |exponent| {
        format!("; one-bit fusion under MAP {}", Rounded(exponent))
    });
    vec![
        ("KL(P1‖P2)", nats(theory.kl_12)),
        ("KL(P2‖P1)", nats(theory.kl_21)),
        ("Chernoff", nats(theory.chernoff)),
        ("error exponents", both(theory.type1_exponent, theory.type2_exponent) + &fusion),
        ("network", format!("{} sensors, {} links", theory.nodes, theory.edges)),
        ("threshold", Rounded(theory.threshold).to_string()),
        ("quantizer", format!("a = {low}, Δ = {step}, δ = {margin}")),
        ("final ρ", Rounded(theory.rho).to_string()),
        ("band", format!("±{}", Rounded(theory.band))),
        (
            "centralized errors",
            format!(
                "{}, overall {} ({method})",
                both(errors.type1, errors.type2),
                Rounded(errors.error)
            ),
        ),
    ]
}
