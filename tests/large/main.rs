//! Systems that are sized at run time.

mod differential;
mod errors;
mod forms;
mod output;
mod resources;
mod stiff;
mod systems;
mod tangents;
mod waves;
