//! The product as a user meets it: every test drives the real binary in a world of its own.
//!
//! `cargo test` needs only Rust and a C toolchain. A test that needs more is ignored, with the
//! reason; `FORGE_SAMPLES=DIR cargo test -- --include-ignored` runs those too.

mod archives;
mod authors;
mod bundles;
mod commands;
mod component_recipes;
mod components;
mod deck;
mod demo;
mod downloads;
mod faults;
mod games;
mod interface;
mod jobs;
mod libraries;
mod manual;
mod mods;
mod sandbox;
mod stored;
mod support;
