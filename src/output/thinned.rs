//! An evenly spaced sample of a sequence whose length is not known beforehand, and the notes that
//! tell the reader of a report what was left out of it.

use std::fmt;

use super::Count;

/// Keeps every `stride`-th item, from the first on, and doubles the stride whenever there are too
/// many. With room for four, the items 0 to 8 leave 0, 4 and 8.
pub(super) struct Thinned<T> {
    /// The number of items to keep. If it is odd, one more may be kept for a while.
    most: usize,
    stride: u64,
    offered: u64,
    kept: Vec<T>,
}

impl<T> Thinned<T> {
    pub fn new(most: usize) -> Self {
        Self { most, stride: 1, offered: 0, kept: Vec::new() }
    }

    /// Offers the next item, which is made only if it is kept.
    pub fn offer(&mut self, make: impl FnOnce() -> T) {
        // Thinning waits for an item that the doubled stride keeps too.
        if self.kept.len() >= self.most && self.offered.is_multiple_of(2 * self.stride) {
            self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if self.offered.is_multiple_of(self.stride) {
            self.kept.push(make());
        }
        self.offered += 1;
    }

    /// The number of items that have been offered.
    pub fn offered(&self) -> u64 {
        self.offered
    }

    /// One item in this many has been kept.
    pub fn stride(&self) -> u64 {
        self.stride
    }

    pub fn into_kept(self) -> Vec<T> {
        self.kept
    }
}

/// One way in which a report shows less than all of its run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Thinning {
    /// Only the sensors nearest to the first are drawn.
    Sensors { drawn: usize, of: usize },
    /// Not every link is drawn.
    Links { one_in: usize },
    /// Not every round is replayed.
    Rounds { one_in: u64 },
    /// Not every sensor has its history of x and α.
    Histories { one_in: usize },
    /// The sensors' updates are explained only in so many first rounds.
    Updates { rounds: usize },
    /// Not every row of a table is charted.
    Rows { one_in: u64 },
}

impl Thinning {
    /// Whether there is anything to tell. Showing one in one leaves nothing out.
    pub fn leaves_some_out(&self) -> bool {
        match *self {
            Self::Sensors { drawn, of } => drawn < of,
            Self::Updates { .. } => true,
            Self::Links { one_in } | Self::Histories { one_in } => one_in > 1,
            Self::Rounds { one_in } | Self::Rows { one_in } => one_in > 1,
        }
    }
}

impl fmt::Display for Thinning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Sensors { drawn, of } => write!(
                f,
                "The picture and the charts per sensor have the {} of the {} sensors that are \
                 nearest to the first.",
                Count(drawn as u64),
                Count(of as u64)
            ),
            Self::Links { one_in } => write!(f, "One link in {one_in} is drawn."),
            Self::Rounds { one_in } => {
                write!(f, "One round in {one_in} is replayed, and the last.")
            }
            Self::Histories { one_in } => {
                write!(f, "The history of x and α is kept for one sensor in {one_in}.")
            }
            Self::Updates { rounds: 0 } => {
                f.write_str("The network is too large for its sensors' updates to be explained.")
            }
            Self::Updates { rounds } => {
                write!(f, "The sensors' updates are explained up to round {rounds}.")
            }
            Self::Rows { one_in } => {
                write!(f, "One row in {one_in} is charted; the counts are of all rows.")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Thinned;

    fn kept(most: usize, items: u64) -> Vec<u64> {
        let mut thinned = Thinned::new(most);
        for item in 0..items {
            thinned.offer(|| item);
        }
        thinned.into_kept()
    }

    #[test]
    fn the_stride_doubles_only_when_one_more_item_would_not_fit() {
        assert_eq!(kept(4, 4), [0, 1, 2, 3]);
        assert_eq!(kept(4, 5), [0, 2, 4]);
        assert_eq!(kept(4, 8), [0, 2, 4, 6]);
        assert_eq!(kept(4, 9), [0, 4, 8]);
    }

    #[test]
    fn an_odd_limit_is_passed_by_one_at_most() {
        assert_eq!(kept(3, 4), [0, 1, 2, 3]);
        assert_eq!(kept(3, 5), [0, 2, 4]);
    }

    #[test]
    fn an_item_that_is_not_kept_is_never_made() {
        let mut thinned = Thinned::new(2);
        for item in 0..3 {
            thinned.offer(|| item);
        }
        thinned.offer(|| panic!("item 3 falls between the strides"));
        assert_eq!(thinned.offered(), 4);
    }
}
