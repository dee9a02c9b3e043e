//! Ctrl-C, which first asks the work to wind up, so that what is known can be saved.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::status::INTERRUPTED;

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

/// From here on, the first Ctrl-C or SIGTERM is only noted. A second one ends the program at once.
pub fn catch() {
    // If the handler cannot be set, a signal just ends the program as usual.
    _ = ctrlc::set_handler(|| {
        let was_requested = IS_REQUESTED.swap(true, Ordering::Relaxed);
        if was_requested {
            std::process::exit(INTERRUPTED.into());
        }
    });
}

/// Whether the user has asked the work to wind up.
pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}

/// The same, as the library's callbacks answer it.
pub fn carry_on() -> ControlFlow<()> {
    if is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
