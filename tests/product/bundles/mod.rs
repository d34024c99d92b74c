//! Grey Hack bundles: read, packed for the game, and applied to a folder.

mod decoder;
mod greyscript;
mod install;
mod pack;
mod programs;
mod reading;
