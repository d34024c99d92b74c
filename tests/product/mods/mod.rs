//! Minecraft instances, and the mods and packs that go in them.

mod forks;
mod interface;
mod launchers;
mod links;
mod modrinth;
mod ownership;
mod packs;
mod projects;
mod real;
mod recovery;
mod resolving;
mod steps;
