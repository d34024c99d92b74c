//! Installed components: their scripts, presets and settings.

mod guards;
mod interrupted;
mod kit;
mod life;
mod links;
mod order;
mod presets;
mod scripts;
