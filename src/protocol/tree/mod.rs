//! `tree`: partial sums go up a spanning tree, and the root's decision comes down.
//!
//! A partial sum is rounded to 32 bits, and its sender keeps the remainder. Nearly always the root
//! can tell that no remainders could change its decision. If they could, it asks for another pass,
//! in which they come up too. A sensor whose parent is dead decides for its own subtree.

mod audit;
mod node;
mod partial_sum;
mod together;

use super::{Protocol, Setup};
use node::TreeNode;
use partial_sum::PartialSum;

/// The protocol `tree`.
#[derive(Clone, Copy)]
pub(super) struct Tree;

impl Protocol for Tree {
    type Node = TreeNode;

    fn name(&self) -> &str {
        "tree"
    }

    fn node(&self, setup: &Setup) -> TreeNode {
        TreeNode::new(setup)
    }

    fn longest_message(&self) -> u32 {
        PartialSum::BITS
    }

    fn is_exact(&self) -> bool {
        true
    }
}
