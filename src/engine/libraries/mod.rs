//! Each library's copy on this machine: where it is, and how it gets there.

mod demo;
mod download;
mod location;
