//! Tools for those who write recipes. Each starts by picking a file.

use std::path::PathBuf;

use super::{
    browser::{self, Wanted},
    field::Field,
    menu::{Entry, Menu},
    page::Page,
    wizard::Wizard,
};
use crate::{
    engine::{
        Engine,
        formats::components::ComponentCommand,
        plan::Goal,
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::effect::{Effect, RuntimeRequest},
};

pub fn menu() -> Menu {
    Menu::new("Recipe tools", "For those who write them", |_| {
        vec![
            Entry::new(
                "Check a recipe…",
                "Find the mistakes in a recipe of any kind, or in a whole library. Nothing is run.",
                browser::open(
                    "Check a recipe",
                    Wanted::FileOrFolder("Check this folder"),
                    check,
                ),
            ),
            Entry::new(
                "Build a component…",
                "Write its NAME.tar.gz and NAME.tar.gz.sha, without installing it.",
                browser::open(
                    "The component's recipe",
                    Wanted::FileOrFolder("It is in this folder"),
                    build,
                ),
            ),
            Entry::new(
                "List a program's libraries…",
                "A draft of the `libs` array for a component's recipe.",
                browser::open("The program", Wanted::File, libraries),
            ),
            Entry::new(
                "Find a line of GreyScript…",
                "The file and line behind a line number that Grey Hack reports.",
                browser::open("The source that was built", Wanted::File, ask_for_line),
            ),
        ]
    })
}

fn check(path: PathBuf) -> Effect {
    Effect::task("Checking", move |tools, reporter| {
        let checked = tools
            .engine
            .check(&tools.catalog, std::slice::from_ref(&path), reporter)?;
        let mut detail_rows = DetailRows::paragraph(text::path(&path));
        // The page names the folder once.
        let folder = path
            .ancestors()
            .find(|it| it.is_dir() && it.parent().is_some());
        let prefix = folder
            .map(|folder| format!("{}/", folder.display()))
            .unwrap_or_default();
        let errors = checked
            .errors
            .iter()
            .map(|error| (Mark::Bad, error.in_full()));
        for (mark, words) in errors.chain(
            checked
                .warnings
                .iter()
                .map(|it| (Mark::Warning, it.clone())),
        ) {
            detail_rows.marked(
                "",
                [(mark, words.strip_prefix(&prefix).unwrap_or(&words).into())],
            );
        }
        let mark = Mark::good_if(checked.errors.is_empty());
        let page = Page::new(
            format!("{}{}", mark.glyph(), checked.summary()),
            "Check",
            detail_rows,
        );
        let again = move |_: &_| Effect::Pop.then(check(path.clone()));
        let page = page
            .marked(Role::from(mark))
            .closable()
            .button("Check again", again);
        // A recipe that has just been mended may be in a library.
        Ok(Effect::push(page).then(RuntimeRequest::Refresh))
    })
}

fn build(recipe: PathBuf) -> Effect {
    browser::open(
        "Where the artifact goes",
        Wanted::Folder("Write it into this folder"),
        move |out| {
            let recipe = recipe.clone();
            Effect::task("Reading the recipe", move |tools, _| {
                let request = tools.options.request(Goal::from(ComponentCommand::Build {
                    recipe,
                    out,
                    workdir: None,
                }));
                Ok(Wizard::named("a component", request).begin())
            })
        },
    )
}

fn libraries(program: PathBuf) -> Effect {
    Effect::task("Reading the program", move |_, _| {
        let array = format!(
            "{:#}",
            serde_json::json!(Engine::libraries_needed_by(&program)?)
        );
        let page = Page::new(text::path(&program), "libs", DetailRows::paragraph(&array));
        Ok(Effect::push(
            page.closable()
                .button("Copy to clipboard", move |_| Effect::copy(&array)),
        ))
    })
}

fn ask_for_line(source: PathBuf) -> Effect {
    let field = Field::new("Find a line", "Line number", "", move |typed, _| {
        let number = (!typed.is_empty()).then(|| typed.parse()).transpose();
        Ok(find_line(
            source.clone(),
            number.map_err(|_| format!("`{typed}` is not a number."))?,
        ))
    });
    Effect::push(
        field.hint(|_, _| "As the game reports it. With none, every line is shown.".into()),
    )
}

fn find_line(source: PathBuf, number: Option<usize>) -> Effect {
    Effect::task("Reading the source", move |tools, reporter| {
        let (listing, mut detail_rows) = (
            tools.engine.find_line(&source, number, reporter)?,
            DetailRows::default(),
        );
        detail_rows.lines("", listing.rows().map(|row| row.join("  ")));
        let title = listing
            .found()
            .map_or_else(|| text::path(&source), |line| line.place());
        Ok(Effect::push(
            Page::new(title, "With its imports pasted in", detail_rows).closable(),
        ))
    })
}
