//! These commands serve every format alike. Each file holds its commands' arguments and their work.

pub mod browse;
pub mod config;
pub mod drives;
pub mod install;
pub mod jobs;
pub mod launch;
pub mod libraries;
pub mod maintenance;
pub mod plan;
mod plan_items;
pub mod steam;

pub use self::plan_items::PlanArgs;
