//! Every recipe format is read with this JSON reader.
//!
//! It takes comments and trailing commas, keeps key order, and remembers where each value was, so
//! that any complaint can give the file, line and column.

mod members;
mod node;
mod place;
mod source;
mod spelling;

pub use self::{
    node::{Node, Shape},
    place::Place,
    source::JsonSource,
};
