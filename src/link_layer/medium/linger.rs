//! How long a finished sensor's radio stays on.
//!
//! It cannot know that its last frame arrived. So it tells its neighbours that it is done, and stays
//! until it has heard the same from each of them, or has heard nothing for a set time.

use libm::log;

use crate::network::{LinkModel, Wiring};

/// The chance that all the tries of a last message are lost.
const ACCEPTED_RISK: f64 = 1e-9;
/// No real link is perfect, so the tries are made for at least this loss.
const LEAST_LOSS: f64 = 0.1;
/// Only bursts of hundreds of frames call for more tries than this.
pub(in crate::link_layer) const MOST_TRIES: u64 = 10_000;
/// Keeps a whole number of tries from being rounded up to the next.
const ROUNDING: f64 = 1e-9;

/// How often a sensor tries to get a last frame over a link with this loss.
pub(in crate::link_layer) fn tries_for(model: &LinkModel) -> u64 {
    let first_loss = model.loss.max(LEAST_LOSS);
    let further_loss = model.loss_after_loss.max(LEAST_LOSS);
    let further_tries = log(ACCEPTED_RISK / first_loss) / log(further_loss);
    (1.0 + (further_tries - ROUNDING).ceil()).clamp(1.0, MOST_TRIES as f64) as u64
}

/// The same for the network's worst link.
pub(in crate::link_layer) fn most_tries(wiring: &Wiring) -> u64 {
    wiring.models().map(tries_for).max().unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::tries_for;
    use crate::network::{Link, LinkModel};

    #[test]
    fn all_the_tries_are_lost_once_in_a_billion() {
        let tries = |link| tries_for(&LinkModel::new(link).unwrap());
        assert_eq!(tries(Link::default()), 9);
        // 2⁻³⁰ is 9.3e-10.
        assert_eq!(tries(Link::default().loss(0.5)), 30);
        // After one loss in ten, half of the frames are lost: 0.1·2⁻²⁷ is 7.5e-10.
        assert_eq!(tries(Link::default().loss(0.1).burst(2.0)), 28);
    }
}
