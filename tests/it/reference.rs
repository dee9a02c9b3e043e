//! Algorithm 1 as the paper prints it, in exact fractions, under an observer who remembers every
//! state. It shares nothing with the product's integer machine.

use std::collections::HashMap;

use num_rational::Ratio;

pub type Fraction = Ratio<i128>;

pub fn to_f64(fraction: Fraction) -> f64 {
    *fraction.numer() as f64 / *fraction.denom() as f64
}

#[derive(Debug, PartialEq)]
pub enum Fate {
    Converged { high: bool, round: u64 },
    Cycled { period: u64 },
}

pub struct Reference {
    neighbours: Vec<Vec<usize>>,
    llrs: Vec<Fraction>,
    /// a, Δ, δ
    pub quantizer: [Fraction; 3],
    high: Vec<bool>,
    alpha: Vec<Fraction>,
    pub round: u64,
}

impl Reference {
    pub fn new(neighbours: Vec<Vec<usize>>, llrs: Vec<Fraction>, quantizer: [Fraction; 3]) -> Self {
        let (n, [a, step, delta], zero) = (llrs.len(), quantizer, Fraction::from(0));
        Self {
            neighbours,
            llrs,
            quantizer,
            high: vec![zero > a + step - delta; n],
            alpha: vec![zero; n],
            round: 0,
        }
    }

    pub fn step(&mut self, rho: Fraction) {
        let [a, step, delta] = self.quantizer;
        let level = |high: bool| if high { a + step } else { a };
        let terms = |high: &[bool], i: usize| {
            let degree = self.neighbours[i].len() as i128;
            (
                level(high[i]) * degree,
                self.neighbours[i].iter().map(|&j| level(high[j])).sum::<Fraction>(),
                degree,
            )
        };
        let next = |i: usize| {
            let (own, others, degree) = terms(&self.high, i);
            (rho * own + rho * others - self.alpha[i] + self.llrs[i]) / (rho * 2 * degree + 1)
                > a + step - delta
        };
        self.high = (0..self.llrs.len()).map(next).collect();
        for i in 0..self.llrs.len() {
            let (own, others, _) = terms(&self.high, i);
            self.alpha[i] += rho * (own - others);
        }
        self.round += 1;
    }

    pub fn agrees(&self) -> bool {
        self.high.iter().all(|&high| high == self.high[0])
    }

    /// Runs until a state recurs.
    pub fn finish(mut self, rho: Fraction) -> Fate {
        let mut seen = HashMap::new();
        loop {
            self.step(rho);
            if let Some(first) = seen.insert((self.high.clone(), self.alpha.clone()), self.round) {
                return match self.round - first {
                    1 => Fate::Converged { high: self.high[0], round: first },
                    period => Fate::Cycled { period },
                };
            }
        }
    }
}
