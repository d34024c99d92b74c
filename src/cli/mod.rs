//! The commands. Each is a few engine calls and a way to print the result.

mod args;
mod ask;
mod browse;
mod bundles;
mod components;
mod configure;
mod console;
mod install;
mod instances;
mod jobs;
mod machine;
mod progress;
mod roms;

use std::{
    collections::VecDeque,
    io::{self, IsTerminal},
    sync::Mutex,
};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use self::{args::Command, console::Console};
use crate::{
    engine::{
        Engine,
        catalog::Catalog,
        error::{Error, ErrorKind, Result},
        launch::{self, Launch, LaunchOptions},
        plan::Goal,
        progress::{Cancel, Report, Reporter},
    },
    options::{Loaded, Options},
    theme::{Glyphs, Theme},
};

pub use self::args::{grammar, parse};

/// A process's exit code.
type Exit = u8;

struct Context<'a> {
    options: &'a Options,
    engine: Engine,
    console: Console,
    cancel: Cancel,
    /// What `--answer` has left for a script's dialogs.
    answers: Mutex<VecDeque<String>>,
}

fn exit_for(kind: ErrorKind) -> Exit {
    match kind {
        ErrorKind::Failed
        | ErrorKind::Conflict
        | ErrorKind::RateLimited
        | ErrorKind::NoSpace
        | ErrorKind::Damaged => 1,
        ErrorKind::Invalid => 2,
        ErrorKind::Unanswered => 3,
        ErrorKind::Cancelled => 130,
    }
}

/// Reports the error that ended the program.
pub fn fail(options: &Options, error: &Error) -> Exit {
    Console {
        json: false,
        glyphs: if options.ascii {
            Glyphs::Ascii
        } else {
            Glyphs::Unicode
        },
    }
    .error(error);
    if options.json {
        console::write_json(&serde_json::json!({ "event": "error", "error": error }));
    }
    exit_for(error.kind)
}

pub fn run(options: &Options, command: Command) -> Result<Exit> {
    let is_launch = matches!(
        command,
        Command::Launch { .. } | Command::Instance(instances::InstanceSubcommand::Launch { .. })
    );
    let context = || {
        let context = Context::open(options, is_launch)?;
        // With its card out, everything would look as if it were not installed.
        context.engine.require_data_dir().map(|()| context)
    };
    match command {
        Command::List { status } => browse::list(&context()?, None, status),
        Command::Search {
            text,
            modrinth: true,
            limit,
        } => browse::modrinth(&context()?, &text.join(" "), limit),
        Command::Search { text, .. } => browse::list(&context()?, Some(&text.join(" ")), None),
        Command::Show { item } => browse::show(&context()?, &item),
        Command::Check { paths } => browse::check(&context()?, &paths),
        Command::Where { item } => browse::folder(&context()?, &item),
        Command::Plan(what) => install::plan(&context()?, &what),
        Command::Install {
            what,
            detach,
            answer,
        } => install::install(
            &Context {
                answers: Mutex::new(answer.into()),
                ..context()?
            },
            &what,
            detach,
        ),
        Command::Uninstall { item, purge, force } => {
            install::change(&context()?, &item, force, |item| Goal::Uninstall {
                item,
                purge,
            })
        }
        Command::Rollback { item } => install::change(&context()?, &item, false, Goal::Rollback),
        Command::Verify {
            item,
            repair,
            force,
        } => install::verify(&context()?, &item, repair, force),
        Command::Clean { item, cache } => install::clean(&context()?, item.as_deref(), cache),
        Command::Launch {
            item,
            entry,
            args,
            here,
        } => launch(
            &context()?,
            &item,
            LaunchOptions {
                entry: entry.as_deref(),
                args: &args,
                here,
            },
        ),
        Command::Steam(command) => machine::steam(&context()?, command),
        Command::Drive(command) => machine::drive(&Context::open(options, false)?, command),
        Command::Doctor => machine::doctor(&Context::open(options, false)?),
        Command::Instance(command) => instances::run(&context()?, command),
        Command::Component(command) => components::run(context()?, command),
        Command::Helper { args } => components::helper(&args),
        Command::Bundle(command) => bundles::run(&context()?, command),
        Command::Rom(command) => roms::run(&context()?, command),
        Command::Library(command) => configure::library(&context()?, command),
        Command::Jobs => jobs::list(&context()?),
        Command::Attach { job } => jobs::attach(&context()?, job),
        Command::Cancel { job } => jobs::cancel(&context()?, job),
        Command::Config { key, value } => {
            configure::config(options, key.as_deref(), value.as_deref())
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut grammar(), "forge-tui", &mut script);
            console::write_out(&script);
            Ok(0)
        }
        Command::Worker { job } => {
            let outcome = Engine::run_worker(&job, &cancel_on_signals(false))?;
            Ok(outcome.error_kind().map_or(0, exit_for))
        }
    }
}

fn launch(context: &Context, name: &str, start: LaunchOptions) -> Result<Exit> {
    let catalog = context.catalog()?;
    let item = catalog.find(name)?;
    let prepare = |reporter: Reporter| context.engine.launch(catalog, item, start, reporter);
    let launch = context.watched(prepare)?;
    if !launch.lacks_shortcut {
        return context.play(|_| Ok(launch));
    }
    if ask::confirm(
        context,
        launch::UNSEEN,
        "Add it to Steam, and start it there?",
    )? != Some(true)
    {
        let remedy = format!(
            "run `forge-tui steam add {}`; for a terminal program, add `--here`",
            crate::engine::text::quote(name)
        );
        return Err(
            Error::failed(format!("{} has no Steam shortcut", item.name))
                .why(launch::UNSEEN)
                .remedy(remedy),
        );
    }
    drop(launch);
    machine::add(context, catalog, Some(item), None).and_then(|_| context.play(prepare))
}

/// A flag that signals set. A second Ctrl-C ends the process at once, which recovery allows for.
fn cancel_on_signals(is_launch: bool) -> Cancel {
    use signal_hook::flag;
    let (cancel, on_terminal) = (
        Cancel::default(),
        io::stdin().is_terminal() || io::stderr().is_terminal(),
    );
    // Registering fails only for signals that cannot be caught, and none of these is one.
    let _ = flag::register(SIGTERM, cancel.flag());
    if on_terminal {
        // Not otherwise, or it would undo `nohup`.
        let _ = flag::register(SIGHUP, cancel.flag());
    }
    if !is_launch {
        let _ = flag::register_conditional_shutdown(SIGINT, 130, cancel.flag());
    }
    // A game gets Ctrl-C from the terminal itself, and decides what it means.
    let _ = flag::register(
        SIGINT,
        if is_launch && on_terminal {
            Cancel::default().flag()
        } else {
            cancel.flag()
        },
    );
    // Passing a file size limit is then an error to report, instead of death.
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Cancel::default().flag());
    cancel
}

impl<'a> Context<'a> {
    fn open(options: &'a Options, is_launch: bool) -> Result<Self> {
        let Loaded {
            engine,
            settings,
            mut warnings,
        } = options.load()?;
        if let Some(name) = &options.theme {
            crate::theme::require(name, engine.config_dir())?;
        }
        let theme = Theme::choose(&settings, engine.config_dir(), &mut warnings);
        let console = Console {
            json: options.json,
            glyphs: theme.glyphs,
        };
        warnings.extend(engine.recover().iter().map(Error::in_full));
        warnings.iter().for_each(|warning| console.warn(warning));
        Ok(Self {
            options,
            engine,
            console,
            cancel: cancel_on_signals(is_launch),
            answers: Mutex::default(),
        })
    }

    /// Runs slow work outside a job, with its warnings printed and a bar if it takes a while.
    fn watched<T>(&self, work: impl FnOnce(Reporter) -> Result<T>) -> Result<T> {
        let bar = progress::Bar::new();
        let report = |report| match report {
            Report::Warning(text) => bar.above(|| self.console.warn(text)),
            Report::Progress(progress) => {
                bar.show(progress, crate::engine::text::bytes(progress.done))
            }
            _ => {}
        };
        work(Reporter {
            cancel: &self.cancel,
            report: &report,
        })
    }

    fn catalog(&self) -> Result<&'static Catalog> {
        self.catalog_of(&self.engine)
    }

    /// It lasts as long as the command does: freeing thousands of recipes would only delay the exit.
    fn catalog_of(&self, engine: &Engine) -> Result<&'static Catalog> {
        let catalog = self.watched(|reporter| engine.scan(reporter))?;
        self.options
            .instance
            .as_deref()
            .map(|name| catalog.instance(Some(name)))
            .transpose()?;
        Ok(Box::leak(catalog.into()))
    }

    fn play(&self, prepare: impl FnOnce(Reporter) -> Result<Launch>) -> Result<Exit> {
        let launch = self.watched(prepare)?;
        if let Some(terms) = &launch.terms
            && ask::confirm(self, terms.statement, terms.question)? == Some(true)
        {
            terms.accept()?;
        }
        launch.run(&self.cancel)
    }
}
