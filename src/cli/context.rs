//! A command works through its context, which holds the options, the engine and the console.

use std::{
    collections::VecDeque,
    sync::{Mutex, MutexGuard, PoisonError},
};

use super::{
    console::Console,
    progress_bar::ProgressBar,
    signals::{self, CtrlC},
};
use crate::{
    engine::{
        Engine,
        catalog::Catalog,
        error::Result,
        progress::{Cancel, Report, Reporter},
        text,
    },
    options::{LoadedSettings, Options},
    theme::{self, Theme},
};

pub struct CommandContext<'a> {
    pub options: &'a Options,
    pub engine: Engine,
    pub console: Console,
    pub cancel: Cancel,
    /// These are the values of `--answer` that no dialog of a script has used yet.
    dialog_answers: Mutex<VecDeque<String>>,
}

impl<'a> CommandContext<'a> {
    /// Opens the context of an ordinary command. It fails if the data folder's card is out, because
    /// everything would then look as if it were not installed.
    pub fn open(options: &'a Options) -> Result<Self> {
        let context = Self::new(options, CtrlC::Cancels)?;
        context.engine.require_data_dir()?;
        Ok(context)
    }

    /// Does as [`Self::open`], but leaves Ctrl-C to the game that the command starts.
    pub fn open_for_launch(options: &'a Options) -> Result<Self> {
        let context = Self::new(options, CtrlC::LeftToGame)?;
        context.engine.require_data_dir()?;
        Ok(context)
    }

    /// Opens the context of a command that must work even while the data folder's card is out.
    pub fn open_without_data_dir(options: &'a Options) -> Result<Self> {
        Self::new(options, CtrlC::Cancels)
    }

    /// Loads the settings, recovers interrupted jobs, and prints the warnings of both.
    fn new(options: &'a Options, ctrl_c: CtrlC) -> Result<Self> {
        let LoadedSettings {
            engine,
            settings,
            mut warnings,
        } = options.load()?;
        if let Some(name) = &options.theme {
            theme::require(name, engine.config_dir())?;
        }
        let theme = Theme::choose(&settings, engine.config_dir(), &mut warnings);
        let console = Console {
            json: options.json,
            glyphs: theme.glyphs,
        };
        for error in engine.recover() {
            warnings.push(error.in_full());
        }
        for warning in warnings {
            console.warn(warning);
        }
        Ok(Self {
            options,
            engine,
            console,
            cancel: signals::cancel_on_signals(ctrl_c),
            dialog_answers: Mutex::default(),
        })
    }

    /// Runs slow work outside a job. It prints the work's warnings, and shows a progress bar.
    pub fn with_progress<T>(&self, work: impl FnOnce(Reporter) -> Result<T>) -> Result<T> {
        let bar = ProgressBar::default();
        work(Reporter {
            cancel: &self.cancel,
            report: &|report| show_report(self.console, &bar, report),
        })
    }

    /// Scans the libraries and the installs.
    pub fn scan(&self) -> Result<&'static Catalog> {
        self.scan_with(&self.engine)
    }

    /// Scans with an engine that is set up differently from the context's own.
    ///
    /// The catalogue is leaked, because freeing thousands of recipes would only delay the exit.
    pub fn scan_with(&self, engine: &Engine) -> Result<&'static Catalog> {
        let catalog = self.with_progress(|reporter| engine.scan(reporter))?;
        // A wrong `--instance` is an error even for a command that would not use it.
        if let Some(name) = &self.options.instance {
            catalog.instance(Some(name))?;
        }
        Ok(Box::leak(Box::new(catalog)))
    }

    pub fn set_dialog_answers(&mut self, answers: Vec<String>) {
        self.dialog_answers = Mutex::new(answers.into());
    }

    pub fn lock_dialog_answers(&self) -> MutexGuard<'_, VecDeque<String>> {
        self.dialog_answers
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

fn show_report(console: Console, bar: &ProgressBar, report: Report) {
    match report {
        Report::Warning(warning) => bar.clear_and_print(|| console.warn(warning)),
        Report::Progress(progress) => bar.show(progress, text::bytes(progress.done)),
        _ => {}
    }
}
