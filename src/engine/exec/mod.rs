//! Running a plan, without knowing any format.
//!
//! Steps work in a staging folder, and the last one, the commit, makes that the install. A failure
//! or a cancel before then leaves the install as it was. The exception is a step that declares
//! `changes_live_files`: once it has begun, the job's outcome names it.

mod actions;
mod commit;
pub mod event;
mod preserve_user_files;
mod run;

pub use self::{
    event::{Event, Failure, Outcome, TimedEvent},
    run::{admit, run},
};
