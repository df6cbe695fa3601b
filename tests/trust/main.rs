//! A step is an error, or it solves the method's equations. Only the public interface is used.

mod cases;
#[cfg(feature = "serde")]
mod damage;
mod differential;
mod drift;
mod faults;
mod forms;
mod judge;
mod large;
mod linear;
mod model;
mod packs;
mod reference;
mod single;
mod systems;
mod trial;
