//! Kills, failures and hostile sizes: nothing is lost, and the message says why.

mod archive_limits;
mod crashes;
mod downloads;
mod failures;
mod kinds;
mod limits;
mod memory;
