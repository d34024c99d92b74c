//! The router turns a route into the effect that opens its screen. No screen imports this file.

use super::{execution, jobs, wizard};
use crate::tui::effect::{Effect, Route};

pub fn open_route(route: Route) -> Effect {
    match route {
        Route::NextWizardStep(wizard) => wizard::open_next_step(*wizard),
        Route::RefreshWizardStep(wizard) => wizard::replace_with_next_step(*wizard),
        Route::Job { job, follow_up } => execution::open(job, follow_up),
        Route::JobList => jobs::open(),
    }
}
