//! What every slow call in the engine is given.

use super::{config::setup::Setup, progress::Reporter};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub setup: &'a Setup,
    pub reporter: Reporter<'a>,
}
