//! Whole jobs that span reading, running and writing, for any front end to call.

mod session;

pub use session::{Audience, Session};
