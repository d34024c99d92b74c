//! Other programs are run from here, with a clean environment, a way to stop them, and a sandbox
//! for a recipe's code.

mod diagnosis;
pub mod environment;
mod group;
mod lines;
mod output;
pub mod sandbox;
mod supervise;
pub mod toolchain;

pub use self::{
    diagnosis::{exit_code, is_error_line},
    environment::{find_program, require, tool},
    output::{TOOL_LIMIT, output, stdout_of},
    supervise::{capture, run, run_split, run_within},
};
