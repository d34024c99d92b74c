//! This screen shows a job as it runs, and how it ended. It shows only what the job's worker
//! reports.

mod buttons;
mod dialog;
mod log;
mod rerun;
mod screen;
mod view;

pub use self::screen::open;
