//! Installed components: their scripts, presets and settings.

mod guards;
mod kit;
mod life;
mod presets;
mod scripts;
