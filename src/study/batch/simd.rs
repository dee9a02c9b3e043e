//! The sets of vector instructions that the batch engine can use.

use fearless_simd::Level;

use crate::{Error, Result};

/// A set of vector instructions. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// Sixteen lanes, on recent x86 processors.
    Avx512,
    /// Eight lanes, on x86.
    Avx2,
    /// Four lanes, on 64-bit Arm.
    Neon,
    /// Four lanes in plain Rust, on anything.
    Portable,
}

impl Simd {
    /// The sets that this processor has, the fastest first.
    pub fn available() -> Vec<Self> {
        [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable]
            .into_iter()
            .filter(|simd| simd.level().is_ok())
            .collect()
    }

    pub(crate) fn best() -> Self {
        Self::available()[0]
    }

    /// The token that lets code use this set.
    pub(super) fn level(self) -> Result<Level> {
        let level = match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(Level::Neon),
            Self::Portable => Some(Level::fallback()),
            _ => None,
        };
        level.ok_or_else(|| {
            Error::invalid(format!("this processor has no {self:?}"), "choose from Simd::available")
        })
    }
}
