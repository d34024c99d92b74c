//! Game ports: their recipes, ROMs and saves.

mod questions;
mod recipes;
mod roms;
mod samples;
mod saves;
mod steps;
