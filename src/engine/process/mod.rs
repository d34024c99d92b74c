//! Running other programs: with a clean environment, a way to stop them, and a sandbox for a
//! recipe's code.

pub mod environment;
pub mod group;
pub mod output;
pub mod sandbox;
pub mod supervise;
pub mod toolchain;

pub use self::{
    environment::{find_program, require, tool},
    output::{TOOL_LIMIT, ask, output},
    supervise::{capture, exit_code, is_error_line, run, run_split, run_within},
};
