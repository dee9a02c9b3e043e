//! An evenly spaced sample of a sequence whose length is not known beforehand.

/// Keeps every `stride`-th item, and doubles the stride whenever there are too many.
pub(super) struct Thinned<T> {
    most: usize,
    pub stride: u64,
    /// The items offered so far.
    pub seen: u64,
    pub kept: Vec<T>,
}

impl<T> Thinned<T> {
    pub fn new(most: usize) -> Self {
        Self { most, stride: 1, seen: 0, kept: Vec::new() }
    }

    /// Offers the next item, which is made only if it is kept.
    pub fn offer(&mut self, make: impl FnOnce() -> T) {
        if self.kept.len() >= self.most && self.seen.is_multiple_of(2 * self.stride) {
            self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if self.seen.is_multiple_of(self.stride) {
            self.kept.push(make());
        }
        self.seen += 1;
    }
}
