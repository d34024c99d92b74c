//! The product as a user meets it: every test drives the real binary in a world of its own.
//!
//! `cargo test` needs only Rust and a C toolchain. A test that needs more is ignored, with the
//! reason; `FORGE_SAMPLES=DIR cargo test -- --include-ignored` runs those too.

mod archives;
mod authors;
mod bundles;
mod bundles_decoder;
mod bundles_greyscript;
mod bundles_install;
mod bundles_pack;
mod bundles_programs;
mod commands;
mod component_recipes;
mod component_recipes_kit;
mod component_recipes_samples;
mod component_recipes_sources;
mod components;
mod components_guards;
mod components_kit;
mod components_presets;
mod components_scripts;
mod crashes;
mod deck_cards;
mod deck_game_mode;
mod deck_kit;
mod deck_machine;
mod deck_steam;
mod demo;
mod downloads;
mod failures;
mod faults;
mod faults_downloads;
mod interface;
mod interface_tools;
mod jobs;
mod libraries;
mod limits;
mod limits_archives;
mod manual;
mod memory;
mod mods;
mod questions;
mod recipes;
mod roms;
mod samples;
mod sandbox;
mod saves;
mod steps;
mod stored;
mod support;
mod terminals;
