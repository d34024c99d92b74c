//! Jobs that outlive whoever started them.
//!
//! ```text
//! DATA/jobs/N/about.json      title and start time
//!             work.json       the plan and the setup, for the worker and for a retry
//!             events.jsonl    appended to as it runs; anyone may follow it
//!             outcome.json    once it has ended
//!             mailbox.json    where to send the answer, while it waits for one
//!             lock, cancel    held while it runs; made to ask it to stop
//!             unwatched       from when it is detached until someone has followed it to its end
//! DATA/logs/N.log             the events as text
//! ```
//! A job with no outcome whose lock is free was killed.

mod follow;
mod job;
mod mailbox;
mod recorder;
mod start;
pub mod timeline;
pub mod worker;

pub use self::job::{Job, JobId};
pub(super) use self::start::{detach, run_here, work};
