//! The runner performs the step that puts an instance together. It stands above both `instance`
//! and `launchers`.

mod assemble;
mod game_dir;
mod game_jar;
mod step_state;

pub use self::step_state::Runner;
