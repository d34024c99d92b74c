//! A script's context is what it has from the job or command that runs it.

use crate::engine::{
    config::setup::Setup, progress::Reporter, prompt::Ask, store::receipt::Grants,
};

#[derive(Clone, Copy)]
pub struct ScriptContext<'a> {
    pub setup: &'a Setup,
    pub grants: Grants,
    pub ask: Ask<'a>,
    pub reporter: Reporter<'a>,
}

impl<'a> ScriptContext<'a> {
    /// Returns a context in which there is nobody to ask, so that every prompt fails.
    pub fn unattended(setup: &'a Setup, grants: Grants, reporter: Reporter<'a>) -> Self {
        Self {
            setup,
            grants,
            ask: &|prompt| Err(prompt.unanswered()),
            reporter,
        }
    }
}
