//! Algorithm 1 as the paper prints it, in exact fractions, under an observer who remembers every
//! state. It shares nothing with the product's integer machine.

use std::collections::HashMap;

use num_rational::Ratio;

pub type Fraction = Ratio<i128>;

pub fn to_f64(fraction: Fraction) -> f64 {
    *fraction.numer() as f64 / *fraction.denom() as f64
}

/// How a network ends.
#[derive(Debug, PartialEq)]
pub enum Fate {
    /// From this round on, all nodes are at the high level, or all at the low one.
    Converged { high: bool, round: u64 },
    /// Its state repeats after this many rounds, without agreement.
    Cycled { period: u64 },
}

/// The paper's quantizer (a, Δ, δ).
#[derive(Clone, Copy, Debug)]
pub struct ExactQuantizer {
    pub low: Fraction,
    pub step: Fraction,
    pub margin: Fraction,
}

impl ExactQuantizer {
    /// θ = a + Δ − δ
    pub fn threshold(self) -> Fraction {
        self.low + self.step - self.margin
    }

    /// The high level or the low one.
    fn level(self, high: bool) -> Fraction {
        if high { self.low + self.step } else { self.low }
    }
}

/// A whole network under Algorithm 1.
pub struct Reference {
    /// Each node's neighbours.
    neighbours: Vec<Vec<usize>>,
    /// Each node's r.
    llrs: Vec<Fraction>,
    pub quantizer: ExactQuantizer,
    /// Whether each node's last x went to the high level.
    high: Vec<bool>,
    /// Each node's α.
    alpha: Vec<Fraction>,
    /// The rounds played.
    pub round: u64,
}

impl Reference {
    /// Every node starts from x = 0 and α = 0.
    pub fn new(
        neighbours: Vec<Vec<usize>>,
        llrs: Vec<Fraction>,
        quantizer: ExactQuantizer,
    ) -> Self {
        let zero = Fraction::from(0);
        Self {
            high: vec![zero > quantizer.threshold(); llrs.len()],
            alpha: vec![zero; llrs.len()],
            neighbours,
            llrs,
            quantizer,
            round: 0,
        }
    }

    fn degree(&self, node: usize) -> i128 {
        self.neighbours[node].len() as i128
    }

    /// A node's last level, once for each of its links.
    fn own_levels(&self, node: usize) -> Fraction {
        self.quantizer.level(self.high[node]) * self.degree(node)
    }

    /// The sum of its neighbours' last levels.
    fn heard_levels(&self, node: usize) -> Fraction {
        self.neighbours[node].iter().map(|&other| self.quantizer.level(self.high[other])).sum()
    }

    /// A node's next x.
    fn x(&self, node: usize, rho: Fraction) -> Fraction {
        let from_levels = rho * self.own_levels(node) + rho * self.heard_levels(node);
        (from_levels - self.alpha[node] + self.llrs[node]) / (rho * 2 * self.degree(node) + 1)
    }

    /// Plays one round.
    pub fn step(&mut self, rho: Fraction) {
        let nodes = 0..self.llrs.len();
        let threshold = self.quantizer.threshold();
        self.high = nodes.clone().map(|node| self.x(node, rho) > threshold).collect();
        for node in nodes {
            let disagreement = self.own_levels(node) - self.heard_levels(node);
            self.alpha[node] += rho * disagreement;
        }
        self.round += 1;
    }

    /// Plays so many rounds at one ρ.
    pub fn play(&mut self, rounds: u64, rho: Fraction) {
        for _ in 0..rounds {
            self.step(rho);
        }
    }

    /// Whether all nodes are at one level.
    pub fn agrees(&self) -> bool {
        self.high.iter().all(|&high| high == self.high[0])
    }

    /// Runs until a state recurs.
    pub fn finish(mut self, rho: Fraction) -> Fate {
        let mut seen = HashMap::new();
        loop {
            self.step(rho);
            let state = (self.high.clone(), self.alpha.clone());
            if let Some(first) = seen.insert(state, self.round) {
                return match self.round - first {
                    1 => Fate::Converged { high: self.high[0], round: first },
                    period => Fate::Cycled { period },
                };
            }
        }
    }
}
