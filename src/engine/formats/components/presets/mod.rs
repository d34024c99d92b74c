//! TODO

pub mod apply;
pub mod draft;
pub mod path_policy;
