//! The screens. Most are a [`menu::Menu`], a [`page::Page`] or a [`field::Field`] filled in by a
//! function; the rest have a state, an `update` and a `view` of their own.

mod actions;
mod authoring;
mod browser;
mod checklist;
mod component;
mod computers;
mod dialog;
mod execution;
mod field;
mod help;
mod instances;
mod jobs;
mod libraries;
mod library;
mod log;
mod machine;
mod main_menu;
mod menu;
mod pack;
mod page;
mod question;
mod review;
mod roms;
mod settings;
mod waiting;
mod wizard;

use super::{
    draw::Canvas,
    effect::Effect,
    keys::{Action, Binding},
    state::World,
};

pub use self::{
    execution::open as open_job, help::help, jobs::open_jobs, libraries::welcome, library::Library,
    page::error, waiting::Waiting,
};

pub trait Screen: Send {
    fn keys(&self, world: &World) -> Vec<Binding>;

    fn update(&mut self, action: Action, world: &World) -> Effect;

    /// Takes `self` mutably only to keep scroll positions in range.
    fn view(&mut self, canvas: &mut Canvas, world: &World);

    /// Whether letters are text here, not shortcuts.
    fn is_typing(&self) -> bool {
        false
    }

    /// Whether to draw again each second.
    fn shows_clock(&self, _world: &World) -> bool {
        false
    }

    /// Slow work that the next drawing would like done. Asked after every message.
    fn needs(&mut self, _world: &World) -> Effect {
        Effect::None
    }

    /// The screen above it has closed.
    fn resumed(&mut self) -> Effect {
        Effect::None
    }
}
