//! All the sensors of `tree` at once, for a study on perfect links.
//!
//! In most rounds most of them rest. So this visits each sensor only when its sum goes up, and
//! works out from its depth when that was.

use super::partial_sum::{PartialSum, is_sign_sure};
use crate::exact_sum::ExactSum;
use crate::protocol::{AllSensors, CommonEnding, Hypothesis, Verdict};

/// What has come up to one sensor.
struct Subtree {
    sum: ExactSum,
    coarsest: Option<i32>,
    /// Its bit before anything came.
    first_bit: bool,
}

/// Plays the first pass. If that does not end the run, the nodes must be played one by one.
pub(super) fn play(sensors: &AllSensors) -> Option<CommonEnding> {
    let tree = (sensors.tree)();
    let height = u64::from(tree.height);
    let threshold = sensors.plan.sensors_threshold(Hypothesis::FIRST_MATCH);
    let mut subtrees = Vec::with_capacity(sensors.llrs.len());
    for &llr in sensors.llrs {
        let sum = ExactSum::of([llr, -threshold]);
        subtrees.push(Subtree { first_bit: sum.is_positive(), sum, coarsest: None });
    }
    let (&root, others) = tree.deepest_first.split_last()?;
    for &node in others {
        let Subtree { sum, coarsest, .. } = &subtrees[node as usize];
        let partial = PartialSum::of(sum, *coarsest);
        let parent = &mut subtrees[tree.parents[node as usize] as usize];
        parent.sum.add(partial.value());
        parent.coarsest = parent.coarsest.max(partial.exponent);
    }
    let whole = &subtrees[root as usize];
    let is_sure = is_sign_sure(&whole.sum, whole.coarsest, sensors.plan.size().nodes as f64);
    if !is_sure || height == 0 || 2 * height > sensors.plan.max_rounds() {
        return None;
    }

    // A sensor's bit can change when its children's sums arrive, and when the answer does.
    let decision = whole.sum.is_positive();
    let mut settled = 1;
    for (subtree, &depth) in subtrees.iter().zip(&tree.depths) {
        if subtree.sum.is_positive() != decision {
            settled = settled.max(height + u64::from(depth));
        } else if subtree.first_bit != decision {
            settled = settled.max(height - u64::from(depth));
        }
    }
    Some(CommonEnding {
        verdict: Verdict::of_bit(decision),
        data_rounds: 2 * height,
        control_rounds: 0,
        settled: Some(settled),
    })
}
