//! From settings to a detector, its rules and its theory.

use super::{Key, Scenario, count, number, positive};
use crate::detection::{Detector, Distribution, Test, Theory};
use crate::error::{choose, ensure};
use crate::protocol::{NetworkSize, Rules, StopRule};
use crate::topology::{Topology, check_size};
use crate::{Error, Result};

/// The paper's Gaussian example.
pub(super) const EXAMPLE: [&str; 2] = ["normal(mean=1,var=10)", "normal(mean=-1,var=10)"];
const THEORY_NODES: usize = 100;

type Make = fn(f64) -> Test;

/// Each way to state a test that has a parameter: its name, the parameter's key, and the test.
const TESTS: [(&str, Key, Make); 7] = [
    ("np", Key::Alpha, |alpha| Test::NeymanPearson { alpha }),
    ("stein", Key::Alpha, |alpha| Test::Stein { alpha }),
    ("stein", Key::Delta, |delta| Test::SteinMargin { delta }),
    ("np-exponent", Key::Gamma, |gamma| Test::Exponent { gamma }),
    ("threshold", Key::Threshold, Test::Threshold),
    ("cusum", Key::Limit, |limit| Test::Cusum { limit }),
    ("sprt", Key::Alpha, |alpha| Test::Sprt { alpha, beta: alpha }),
];

impl Scenario {
    /// The hypotheses, priors and test.
    pub fn detector(&self) -> Result<Detector> {
        let loaded = (self.has(Key::Model) && self.has(Key::Topology))
            .then(|| self.topology())
            .transpose()?;
        self.detector_on(loaded.as_ref().map(|loaded| &loaded.topology))
    }

    pub(super) fn detector_on(&self, topology: Option<&Topology>) -> Result<Detector> {
        let mut detector =
            if self.has(Key::Model) { self.per_sensor(topology)? } else { self.hypotheses()? };
        if let Some(priors) = self
            .read(Key::Priors, |text| text.split(',').map(number).collect::<Result<Vec<f64>>>())?
        {
            detector =
                detector.with_priors(&priors).map_err(|error| self.blame(Key::Priors, error))?;
        }
        if let Some((key, test)) = self.test()? {
            detector = detector.with_test(test).map_err(|error| self.blame(key, error))?;
        }
        Ok(if self.wants_proven_rho() { detector.with_proven_rho() } else { detector })
    }

    fn hypotheses(&self) -> Result<Detector> {
        let listed = self.fold(Key::Hypothesis, Vec::new(), |listed, text| {
            Ok([listed, vec![text.parse::<Distribution>()?]].concat())
        })?;
        let named = [self.value::<Distribution>(Key::H1)?, self.value(Key::H2)?];
        let key = if listed.is_empty() { Key::H2 } else { Key::Hypothesis };
        let models = match (named, listed.len()) {
            ([h1, h2], 0) => vec![
                h1.map_or_else(|| EXAMPLE[0].parse(), Ok)?,
                h2.map_or_else(|| EXAMPLE[1].parse(), Ok)?,
            ],
            ([None, None], 2..) => listed,
            _ => {
                return Err(self.blame(
                    key,
                    Error::invalid(
                        "the hypotheses are given in part, or in two ways",
                        "give --h1 and --h2, or --hypothesis two or more times",
                    ),
                ));
            }
        };
        let first = Detector::new(models[0].clone(), models[1].clone());
        models
            .into_iter()
            .skip(2)
            .fold(first, |detector, model| detector?.with_hypothesis(model))
            .map_err(|error| self.blame(key, error))
    }

    /// A note, if the paper's example stands in where the user may have meant a model of their own.
    pub(super) fn assumed_hypotheses(&self) -> Option<String> {
        let assumed: Vec<String> = [Key::H1, Key::H2]
            .into_iter()
            .filter_map(|key| Some(format!("--{key} is {}", self.default_of(key)?)))
            .collect();
        (assumed.len() == 1 || (assumed.len() == 2 && self.has(Key::Readings)))
            .then(|| format!("by default {}, as in the paper's example", assumed.join(" and ")))
    }

    /// The test, unless it is MAP, and the key that it hangs on. Its parameter alone implies it.
    fn test(&self) -> Result<Option<(Key, Test)>> {
        let names = ["map", "np", "stein", "np-exponent", "threshold", "cusum", "sprt"]
            .map(|name| (name, name));
        let name = self.read(Key::Test, |text| choose("test", text, &names))?;
        let name = name.or(self.has(Key::Beta).then_some("sprt"));
        let beta = self.read(Key::Beta, number)?;
        ensure!(
            name == Some("sprt") || beta.is_none() || self.is_from_file(Key::Beta),
            "--beta is for --test sprt",
            "leave it out"
        );
        ensure!(
            name != Some("sprt") || beta.is_some(),
            "the sprt test needs both its errors",
            "give --alpha and --beta"
        );
        let fitting = || TESTS.iter().filter(|(test, ..)| name.is_none_or(|name| name == *test));
        // A flag that picks the test leaves the file's parameters for other tests behind.
        let superseded = |key: Key| {
            self.is_from_file(key)
                && [Key::Test, Key::Quantizer]
                    .iter()
                    .any(|&flag| self.has(flag) && !self.is_from_file(flag))
        };
        let chosen = fitting()
            .find(|&&(_, key, _)| self.has(key) && !(self.has(Key::Quantizer) && superseded(key)));
        let stray = TESTS.iter().find(|&&(_, key, _)| {
            self.has(key) && !superseded(key) && chosen.is_none_or(|chosen| chosen.1 != key)
        });
        if let Some(&(test, key, _)) = stray {
            return Err(self.blame(
                key,
                Error::invalid(
                    "the chosen test does not use this, or already has its parameter",
                    format!("leave it out, or give it alone with --test {test}"),
                ),
            ));
        }
        match (chosen, self.value(Key::Quantizer)?, name) {
            (Some(&(_, key, make)), None, _) => {
                Ok(self.read(key, number)?.map(|value| match (make(value), beta) {
                    (Test::Sprt { alpha, .. }, Some(beta)) => (key, Test::Sprt { alpha, beta }),
                    (test, _) => (key, test),
                }))
            }
            (None, quantizer, None | Some("map")) => {
                Ok(quantizer.map(|quantizer| (Key::Quantizer, Test::Quantizer(quantizer))))
            }
            (_, Some(_), _) => Err(self.blame(
                Key::Quantizer,
                Error::invalid(
                    "the quantizer and the test both set the threshold",
                    "leave one out",
                ),
            )),
            (None, None, Some(name)) => {
                let keys: Vec<String> = fitting().map(|(_, key, _)| format!("--{key}")).collect();
                Err(self.blame(
                    Key::Test,
                    Error::invalid(
                        format!("the {name} test needs a parameter"),
                        format!("add {}", keys.join(" or ")),
                    ),
                ))
            }
        }
    }

    fn wants_proven_rho(&self) -> bool {
        self.text(Key::Rho).is_some_and(|text| text.eq_ignore_ascii_case("theorem"))
    }

    /// Whether a study's observer ends each trial. Sensors alone would use the certified rule.
    pub(super) fn stops_by_observer(&self) -> bool {
        self.text(Key::Stop).is_some_and(|text| text.eq_ignore_ascii_case("observer"))
    }

    pub(super) fn rules(&self) -> Result<Rules> {
        Ok(Rules {
            rho: if self.wants_proven_rho() { None } else { self.value(Key::Rho)? },
            schedule: self.value(Key::Schedule)?.unwrap_or_default(),
            stop: if self.stops_by_observer() {
                StopRule::Certified
            } else {
                self.value(Key::Stop)?.unwrap_or_default()
            },
            on_cycle: self.value(Key::OnCycle)?.unwrap_or_default(),
            max_rounds: self.read(Key::MaxRounds, count::<_, 1>)?,
            llr_spread: self.read(Key::LlrSpread, positive)?,
            version: self.version()?,
        })
    }

    /// The theory for the topology, or else for `nodes` and `edges`: by default a tree of 100.
    pub fn theory(&self) -> Result<Theory> {
        let size = if self.has(Key::Topology) {
            ensure!(
                !self.has(Key::Nodes) && !self.has(Key::Edges),
                "the size is given twice",
                "give --topology, or --nodes and --edges"
            );
            let topology = self.topology()?.topology;
            NetworkSize::new(topology.nodes(), topology.edges(), topology.nodes())
        } else {
            let nodes: usize =
                self.read(Key::Nodes, count::<_, 1>)?.unwrap_or(if self.has(Key::Model) {
                    self.all(Key::Model).len()
                } else {
                    THEORY_NODES
                });
            check_size(nodes as u128, 0)?;
            NetworkSize::new(nodes, self.edges_for(nodes)?.unwrap_or(nodes - 1), nodes)
        };
        self.detector()?.theory(size, self.rules()?)
    }

    /// `edges` for this many nodes. `3n` and `20%` are kept within what a connected graph can have.
    pub(super) fn edges_for(&self, nodes: usize) -> Result<Option<usize>> {
        let fewest = nodes - 1;
        let most = nodes * (nodes - 1) / 2;
        let scaled = |factor: &str, unit: f64| {
            Ok(((positive(factor)? * unit).round() as usize).clamp(fewest, most))
        };
        self.read(Key::Edges, |text| match (text.strip_suffix('n'), text.strip_suffix('%')) {
            (Some(factor), _) => scaled(factor, nodes as f64),
            (_, Some(share)) => scaled(share, most as f64 / 100.0),
            _ => {
                let edges: usize = count::<_, 0>(text)?;
                ensure!(
                    (fewest..=most).contains(&edges),
                    "no connected graph has {nodes} nodes and {edges} edges",
                    "give from {fewest} to {most}, or a count such as 2n"
                );
                Ok(edges)
            }
        })
    }
}
