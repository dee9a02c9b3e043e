//! The two hypotheses of a pair, as an index.

use std::ops::{Index, IndexMut};

/// The hypothesis of a pair under which something holds. It indexes an array of two, such as
/// `means[Under::H1]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Under {
    H1,
    H2,
}

impl Under {
    pub const BOTH: [Self; 2] = [Self::H1, Self::H2];

    /// The other hypothesis of the pair.
    pub fn other(self) -> Self {
        match self {
            Self::H1 => Self::H2,
            Self::H2 => Self::H1,
        }
    }

    /// The λ at which the tilted distribution p1^(1−λ)·p2^λ is this hypothesis itself.
    pub fn tilt(self) -> f64 {
        match self {
            Self::H1 => 0.0,
            Self::H2 => 1.0,
        }
    }
}

impl<T> Index<Under> for [T; 2] {
    type Output = T;

    fn index(&self, under: Under) -> &T {
        &self[under as usize]
    }
}

impl<T> IndexMut<Under> for [T; 2] {
    fn index_mut(&mut self, under: Under) -> &mut T {
        &mut self[under as usize]
    }
}
