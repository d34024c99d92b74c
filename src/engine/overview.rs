//! What the interface's home screen shows of the data folder and this machine, beside the items.

use super::{
    error::Error,
    exec::Outcome,
    id::ItemId,
    jobs::{Job, JobId},
};

#[derive(Debug, Default)]
pub struct Overview {
    /// The newest job comes first. One with no outcome is running.
    pub jobs: Vec<(Job, Option<Outcome>)>,
    /// Nobody has followed these jobs to their end.
    pub unwatched: Vec<JobId>,
    pub free_bytes: Option<u64>,
    pub cache_bytes: u64,
    /// This says that the data folder is on a card that has been taken out.
    pub missing_card: Option<Error>,
    pub has_steam: bool,
    /// These have a Steam shortcut. `None` stands for forge-tui itself.
    pub in_steam: Vec<Option<ItemId>>,
}
