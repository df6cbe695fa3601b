//! The twin of each file above this folder: the same code, with the advice of its errors followed.

// They only have to compile, and keep the style of their originals.
#![allow(dead_code, clippy::all)]

mod argument_types;
mod extras;
mod inference;
mod limits;
mod long_chain;
mod marking;
mod method_auto;
mod method_degree;
mod method_exactness;
mod method_fundamental;
mod method_ill_conditioned;
mod method_nodes;
mod method_not_unit;
mod method_options;
mod method_size;
mod mistakes;
mod models;
mod module;
mod namesakes;
mod one_error;
mod option_names;
mod option_values;
mod outside_values;
mod panics;
mod roles;
mod shadowing;
mod signature;
mod slices;
mod small_k;
mod state_size;
mod structure;
mod unmarked;
mod unrolling;
mod unsupported;
mod unsupported_patterns;
