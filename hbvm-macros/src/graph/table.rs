//! A list of nodes in which equal nodes share one index.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

/// A hash map that stays quick in the unoptimised builds that macros run in.
pub type Map<K, V> = HashMap<K, V, BuildHasherDefault<WordHasher>>;

/// Mixes whole words with one multiplication each. Unoptimised, SipHash dominates every pass.
#[derive(Default)]
pub struct WordHasher(u64);

impl Hasher for WordHasher {
    fn finish(&self) -> u64 {
        self.0 ^ (self.0 >> 29)
    }

    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.write_u64(byte.into());
        }
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word as u64);
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write_u64(&mut self, word: u64) {
        let mixed = self.0 ^ word;
        self.0 = (mixed ^ (mixed >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
}

/// An `f64` that compares and hashes by its bits.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub f64);

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.to_bits());
    }
}

/// Nodes in the order of their creation, so that operands come before their users.
#[derive(Clone)]
pub struct Table<T> {
    pub nodes: Vec<T>,
    indices: Map<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            indices: Map::default(),
        }
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    /// The node's index, and whether the node is new.
    pub fn insert(&mut self, node: T) -> (u32, bool) {
        let next = self.nodes.len() as u32;
        let index = *self.indices.entry(node.clone()).or_insert(next);
        if index == next {
            self.nodes.push(node);
        }
        (index, index == next)
    }

    /// The node's index, if it is there.
    pub fn find(&self, node: &T) -> Option<u32> {
        self.indices.get(node).copied()
    }
}
