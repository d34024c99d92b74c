//! A job's downloads, which all start with the job so that they run beside its earlier steps.

use std::{collections::HashMap, fs::File};

use crate::engine::{
    config::setup::Setup,
    fs::{hash::Sha256, path::RelPath},
    net::{Downloads, Network, WebUrl},
    plan::{Goal, Plan},
};

pub struct Prefetch {
    /// The steps take these in the order of the plan.
    pub queue: Downloads,
    /// This records where each download came from, to drop it from the cache if it will not unpack.
    pub origins: HashMap<Sha256, WebUrl>,
    /// Each of these cached files stands for a path of the staging folder, and was never copied.
    pub in_cache: HashMap<RelPath, File>,
}

impl Prefetch {
    pub fn start(setup: &Setup, plan: &Plan) -> Self {
        // A repair wants the release that was installed, not one that has since taken its address.
        let prefers_cache = matches!(plan.request.goal, Goal::Repair(_));
        let network = Network {
            prefers_cache,
            ..setup.network.clone()
        };
        let downloads = plan.downloads().cloned().collect();
        Self {
            queue: Downloads::start(&network, &setup.cache(), downloads),
            origins: HashMap::new(),
            in_cache: HashMap::new(),
        }
    }
}
