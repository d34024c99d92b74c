//! This module finds launchers, writes an instance as its launcher wants to read it, and starts it.
//! We never start a client ourselves.

mod detect;
mod files;
mod launch;
mod merge;
mod official;
mod prism;
mod prism_pack;

pub use self::merge::plan_merge;
