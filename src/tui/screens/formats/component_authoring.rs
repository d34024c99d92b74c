//! These recipe tools are for the authors of components.

use std::path::{Path, PathBuf};

use crate::{
    engine::{
        Engine,
        error::Result,
        formats::components::ComponentCommand,
        text::{self, detail_rows::DetailRows},
    },
    tui::{
        effect::Effect,
        screens::common::{BrowseFor, MenuEntry, Page, browse},
        wizard::Wizard,
    },
};

pub fn build_entry() -> MenuEntry {
    let browse_for = BrowseFor::FileOrFolder("It is in this folder");
    MenuEntry::new(
        "Build a component…",
        "Write its NAME.tar.gz and NAME.tar.gz.sha, without installing it.",
        browse("The component's recipe", browse_for, pick_output_folder),
    )
}

fn pick_output_folder(recipe: PathBuf) -> Effect {
    let browse_for = BrowseFor::Folder("Write it into this folder");
    browse("Where the artifact goes", browse_for, move |out| {
        build(recipe.clone(), out)
    })
}

fn build(recipe: PathBuf, out: PathBuf) -> Effect {
    let command = ComponentCommand::Build {
        recipe,
        out,
        workdir: None,
    };
    Effect::task("Reading the recipe", move |context, _| {
        let request = context.options.request(command.into());
        Ok(Wizard::new("a component", request).next_step())
    })
}

pub fn list_libraries_entry() -> MenuEntry {
    MenuEntry::new(
        "List a program's libraries…",
        "A draft of the `libs` array for a component's recipe.",
        browse("The program", BrowseFor::File, list_libraries),
    )
}

fn list_libraries(program: PathBuf) -> Effect {
    Effect::task("Reading the program", move |_, _| {
        libraries_page(&program).map(Effect::push)
    })
}

fn libraries_page(program: &Path) -> Result<Page> {
    let libraries = Engine::libraries_needed_by(program)?;
    let json = format!("{:#}", serde_json::json!(libraries));
    Ok(
        Page::new(text::path(program), "libs", DetailRows::paragraph(&json))
            .close_button()
            .button("Copy to clipboard", move |_| {
                Effect::copy_to_clipboard(&json)
            }),
    )
}
