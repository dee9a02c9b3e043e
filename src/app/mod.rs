//! Whole jobs that span reading, running and writing, for any front end to call.

mod paper;
mod session;

pub use paper::Paper;
pub use session::{Audience, Session};
