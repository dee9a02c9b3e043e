//! One combination of settings, and the readings for it, drawn from a seed.

use std::fmt;
use std::ops::RangeInclusive;

use onebit::input::Scenario;
use onebit::protocol::Hypothesis;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::model::Family;
use crate::support::{Folder, graph};

const GRAPHS: [&str; 9] = [
    "path:2",
    "path:3",
    "path:5",
    "star:4",
    "ring:4",
    "ring:6",
    "complete:4",
    "grid:2x3",
    "random:7,9",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Rows that are separate detections.
    Table,
    /// Rows that are the steps of a sequential test.
    Stream,
    /// Drawn trials, and their replays.
    Sweep,
}

#[derive(Debug)]
pub struct Row {
    pub truth: Hypothesis,
    pub readings: Vec<Option<f64>>,
}

pub struct Case {
    pub shape: Shape,
    pub protocol: &'static str,
    pub family: Family,
    /// One for each hypothesis.
    pub priors: Vec<f64>,
    pub nodes: usize,
    /// How many faults are scripted.
    pub faults: usize,
    /// Whether every message arrives.
    pub is_reliable: bool,
    /// Of the battery, if there is one.
    pub volts: Option<f64>,
    pub rows: Vec<Row>,
    pub clip: f64,
    /// The node, and what it reads.
    pub stuck: Option<(usize, f64)>,
    /// The node, and the rows from 1 in which it is away.
    pub down: Option<(usize, RangeInclusive<usize>)>,
    /// It holds the topology's file, if there is one.
    folder: Option<Folder>,
    /// As (key, value). A key may come more than once.
    settings: Vec<(&'static str, String)>,
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn one_in(&mut self, times: u32) -> bool {
        self.0.random_ratio(1, times)
    }
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let dice = &mut Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
        let spelling = dice.pick(&GRAPHS);
        let mut case = Self {
            shape: dice.pick(&[Shape::Table, Shape::Stream, Shape::Sweep]),
            protocol: dice.pick(&["sign", "sign", "tree", "tree", "bq-cadmm", "bq-cadmm", "admm"]),
            family: dice.pick(&[Family::Normal, Family::Bernoulli]),
            priors: Vec::new(),
            nodes: graph(spelling).nodes(),
            faults: 0,
            is_reliable: true,
            volts: None,
            rows: Vec::new(),
            clip: f64::INFINITY,
            stuck: None,
            down: None,
            folder: None,
            settings: Vec::new(),
        };
        case.set("topology", spelling);
        case.set("protocol", case.protocol);
        case.set("max-rounds", 3000);
        case.draw_test(dice);
        case.draw_links(dice);
        case.draw_faults(dice, spelling);
        case.draw_stop(dice);
        case.draw_rows(dice);
        if !spelling.starts_with("random") {
            // The seed would also change the graph, on which the faults have been placed.
            case.set("seed", seed);
        }
        // Last, so that each seed keeps its earlier draws.
        case.draw_hardware(dice);
        case.draw_earshot(dice, spelling);
        if seed.is_multiple_of(2) {
            case.draw_bad_sensors(dice);
        }
        case.draw_retries_of_a_schedule(dice);
        case
    }

    fn replace(&mut self, key: &'static str, value: impl ToString) {
        self.settings.retain(|(own, _)| *own != key);
        self.set(key, value);
    }

    fn set(&mut self, key: &'static str, value: impl ToString) {
        self.settings.push((key, value.to_string()));
    }

    pub fn value(&self, key: &str) -> Option<&str> {
        self.settings.iter().find(|(own, _)| *own == key).map(|(_, value)| value.as_str())
    }

    pub fn is_cusum(&self) -> bool {
        self.value("test") == Some("cusum")
    }

    pub fn is_sequential(&self) -> bool {
        self.is_cusum() || self.value("test") == Some("sprt")
    }

    fn draw_test(&mut self, dice: &mut Dice) {
        let is_sequential = match self.shape {
            Shape::Table => false,
            Shape::Stream => true,
            Shape::Sweep => dice.one_in(2),
        };
        self.priors = vec![0.5; 2];
        if is_sequential {
            self.draw_sequential_test(dice);
        } else if dice.one_in(2) {
            self.priors = dice.pick(&[[1.0 / 3.0; 3], [0.45, 0.05, 0.5]]).to_vec();
        } else if dice.one_in(3) {
            // For the binary sensors, these odds are worth exactly one reading.
            self.priors = vec![0.1, 0.9];
        } else if dice.one_in(3) {
            self.set("test", "np");
            self.set("alpha", 0.1);
        }
        for hypothesis in 0..self.priors.len() {
            self.set("hypothesis", self.family.spelling(hypothesis));
        }
        let priors: Vec<String> = self.priors.iter().map(f64::to_string).collect();
        self.set("priors", priors.join(","));
    }

    fn draw_sequential_test(&mut self, dice: &mut Dice) {
        if dice.one_in(3) {
            self.set("test", "sprt");
            self.set("alpha", 0.1);
            self.set("beta", 0.1);
        } else {
            self.set("test", "cusum");
            self.set("limit", dice.pick(&[1, 3]));
        }
        if self.shape == Shape::Sweep {
            let change_at = dice.pick(&[1, 3]);
            if !self.is_cusum() || dice.one_in(2) {
                self.set("change-at", change_at);
            }
            if self.value("change-at").is_none() || dice.one_in(2) {
                self.set("steps", 6);
            }
        }
    }

    fn draw_links(&mut self, dice: &mut Dice) {
        let mac = dice.pick(&["ideal", "ideal", "tdma", "csma"]);
        self.set("mac", mac);
        let loss = dice.pick(&[0.0, 0.0, 0.1, 0.4]);
        if loss > 0.0 {
            self.set("loss", loss);
            if dice.one_in(4) {
                self.set("burst", 3);
            }
            if mac == "ideal" && dice.one_in(3) {
                self.set("retries", dice.pick(&[0, 2]));
                self.is_reliable = false;
            }
        }
        if dice.one_in(5) {
            self.set("compute", "2ms");
        }
        if dice.one_in(2) {
            let volts = dice.pick(&[3.0, 3.6]);
            self.volts = Some(volts);
            self.set("radio", "802.15.4");
            self.set("period", "1min");
            self.set("battery", format!("2500mAh@{volts}V"));
        }
    }

    fn draw_hardware(&mut self, dice: &mut Dice) {
        if self.is_reliable && dice.one_in(3) {
            self.replace("mac", "tsch");
            self.set("upkeep", dice.pick(&["beacons", "orchestra", "minimal", "none"]));
        }
        if self.value("mac") != Some("ideal") || self.volts.is_some() {
            self.replace("radio", dice.pick(&["802.15.4", "cc2420", "cc2650", "nrf52840"]));
        }
        if self.volts.is_some() {
            self.set("self-discharge", dice.pick(&[0.0, 0.03]));
            if dice.one_in(2) {
                self.set("node", dice.pick(&["1:battery=mains", "1:battery=220mAh@2.4V"]));
            }
        }
    }

    fn draw_earshot(&mut self, dice: &mut Dice, spelling: &str) {
        if !spelling.starts_with("path") && !spelling.starts_with("grid") {
            return;
        }
        if dice.one_in(2) {
            self.set("interference-range", dice.pick(&[1.5, 2.0, 3.0]));
        }
        // Losses by distance need a range, so the same graph is given by its positions.
        if self.is_reliable && dice.one_in(2) {
            let width = if spelling.starts_with("grid") { 2 } else { self.nodes };
            let rows: String = (0..self.nodes)
                .map(|node| format!("{node},{},{}\n", node % width, node / width))
                .collect();
            let folder = Folder::new();
            self.replace(
                "topology",
                folder.write("places.csv", format!("id,x,y\n{rows}")).display(),
            );
            self.set("range", 1.4);
            self.set("propagation", dice.pick(&["logistic(midpoint=-98)", "disk(tx=0.9,rx=0.5)"]));
            self.folder = Some(folder);
        }
    }

    fn draw_bad_sensors(&mut self, dice: &mut Dice) {
        if dice.one_in(2) {
            self.clip = dice.pick(&[0.2, 1.0, 3.0]);
            self.set("clip", self.clip);
        }
        if dice.one_in(3) {
            let values = match self.family {
                Family::Normal => [0.5, 150.0],
                Family::Bernoulli => [0.0, 1.0],
            };
            let (node, value) = (dice.0.random_range(0..self.nodes), dice.pick(&values));
            self.stuck = Some((node, value));
            self.set("stuck", format!("{node}={value}"));
        }
        if dice.one_in(4) {
            self.set("liar", dice.0.random_range(0..self.nodes));
        }
        if self.nodes > 2 && dice.one_in(4) {
            self.set("liars", 1);
        }
        let misreads = ["stuck", "liar", "liars"].iter().any(|key| self.value(key).is_some());
        let is_endless = self.shape == Shape::Sweep && self.value("steps").is_none();
        if misreads && is_endless && self.is_sequential() {
            // Such a sensor can hold off the alarm for ever.
            self.set("steps", 50);
        }
        let may_have_faults = self.protocol != "admm" || self.value("stop").is_some();
        if may_have_faults && self.nodes > 2 && self.volts.is_none() && dice.one_in(4) {
            self.set("crashes", format!("1@{}", dice.pick(&[1, 3, 12])));
            self.faults += 1;
        }
        let has_rows = self.shape != Shape::Sweep || self.is_sequential();
        if has_rows && dice.one_in(3) {
            let (node, first) = (dice.0.random_range(0..self.nodes), dice.pick(&[1, 2]));
            let last = first + dice.pick(&[0, 1]);
            self.down = Some((node, first..=last));
            self.set("down", format!("{node}@{first}..{last}"));
            // Its neighbours wait for it once, as they do for a crash.
            self.faults += 1;
        }
    }

    fn draw_retries_of_a_schedule(&mut self, dice: &mut Dice) {
        let has_slots = matches!(self.value("mac"), Some("tdma" | "tsch"));
        let stops = self.protocol != "admm" || self.value("stop").is_some();
        if has_slots && stops && self.value("loss").is_some() && dice.one_in(3) {
            self.set("retries", dice.pick(&[0, 2]));
            self.is_reliable = false;
        }
    }

    /// The sensor that is away in this row, counted from 1.
    pub fn away_in(&self, row: usize) -> Option<usize> {
        self.down.as_ref().filter(|(_, rows)| rows.contains(&row)).map(|(node, _)| *node)
    }

    fn draw_faults(&mut self, dice: &mut Dice, spelling: &str) {
        let links: Vec<(usize, usize)> = graph(spelling).links().collect();
        self.faults = dice.pick(&[0, 1, 1, 2]);
        for _ in 0..self.faults {
            let latest = dice.pick(&[4, 25, 60]);
            let round = dice.0.random_range(1..=latest);
            let (a, b) = dice.pick(&links);
            if dice.one_in(3) {
                self.set("cut", format!("{a},{b}@{round}"));
            } else {
                self.set("crash", format!("{}@{round}", dice.pick(&[a, b])));
            }
        }
        if self.faults > 0 && dice.one_in(6) {
            self.set("diameter-bound", dice.pick(&["intact", "any"]));
        }
    }

    fn draw_stop(&mut self, dice: &mut Dice) {
        // Only in a plain sweep can an observer stop the sensors that never stop by themselves.
        let has_observer = self.shape == Shape::Sweep
            && !self.is_sequential()
            && self.priors.len() == 2
            && self.faults == 0
            && self.is_reliable;
        if (self.protocol == "admm" && !has_observer) || dice.one_in(8) {
            self.set("stop", format!("rounds:{}", dice.pick(&[3, 7, 20])));
            if self.shape == Shape::Sweep && self.is_sequential() && self.value("steps").is_none() {
                self.set("steps", 6);
            }
        }
    }

    /// Readings are coarse, so that ties are common.
    fn draw_rows(&mut self, dice: &mut Dice) {
        let rows = if self.shape == Shape::Stream { 7 } else { 3 };
        for _ in 0..rows {
            let truth = dice.0.random_range(0..self.priors.len());
            let mut readings = Vec::new();
            for _ in 0..self.nodes {
                let reading = match self.family {
                    Family::Normal => {
                        f64::from(dice.pick(&[-15, -3, 1, 4, 5, 6, 9, 13, 25])) / 10.0
                    }
                    Family::Bernoulli => f64::from(dice.one_in(2)),
                };
                readings.push(if dice.one_in(12) { None } else { Some(reading) });
            }
            self.rows.push(Row { truth: format!("H{}", truth + 1).parse().unwrap(), readings });
        }
    }

    /// Its settings, with some more.
    pub fn scenario(&self, more: &[(&str, &str)]) -> Scenario {
        let mut scenario = Scenario::default();
        for (key, _) in &self.settings {
            let values = self.settings.iter().filter(|(other, _)| other == key);
            scenario.set(key, values.map(|(_, value)| value)).unwrap();
        }
        for &(key, value) in [("threads", "1")].iter().chain(more) {
            scenario.set(key, [value]).unwrap();
        }
        if self.shape != Shape::Sweep {
            scenario.set("per-link", ["true"]).unwrap();
        }
        scenario
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.shape)?;
        self.settings.iter().try_for_each(|(key, value)| write!(f, " --{key} '{value}'"))
    }
}
