//! A game asks for its platform, then for its version, and then for its args in the order of the
//! file.

use std::collections::BTreeMap;

use crate::engine::{
    error::{Error, Result},
    formats::games::{
        dumps::GameDumps,
        game::Game,
        recipe::{
            metadata::{Metadata, Notice},
            platform::Platform,
            spec::{ArgOption, Spec, SpecArg},
        },
        roms::{RomStore, missing_rom_error},
    },
    plan::{AnswerKey, Answers, Choice, Obstacle, Question, QuestionForm},
    progress::Reporter,
    store::receipt::Receipt,
    text::{self, detail_rows::Mark},
};

/// This makes the questions for a build's args.
pub struct ArgQuestionBuilder<'a> {
    pub dumps: GameDumps<'a>,
    pub roms: &'a RomStore,
    pub installed: Option<&'a Receipt>,
    pub reporter: Reporter<'a>,
}

pub fn platform_question(spec: &Spec) -> Question {
    let mut choices = Vec::new();
    for name in spec.platforms() {
        let mut choice = Choice::new(&name, &name);
        choice.status = if Platform::parse(&name).fits_host() {
            Some((Mark::Good, "runs here".into()))
        } else {
            Some((Mark::Warning, "does not run here".into()))
        };
        choices.push(choice);
    }
    let form = QuestionForm::Choice(choices);
    Question::new(AnswerKey::Platform, "Platform", form)
}

/// Returns the question of which version to install, unless `platform` has fewer than two.
pub fn version_question(
    game: &Game,
    platform: &Platform,
    installed: Option<&Receipt>,
) -> Option<Question> {
    let default_version = game.spec.select(platform, None).ok()?.version_name()?;
    let versions = game.spec.versions_for(platform);
    if versions.len() < 2 {
        return None;
    }
    let installed_version = installed.and_then(|receipt| receipt.version.as_deref());
    let mut choices = Vec::new();
    for version in versions {
        let mut choice = version_choice(version, &game.metadata, platform);
        if installed_version == Some(version) {
            choice.status = Some((Mark::Good, "installed".into()));
        } else if version == default_version {
            choice.status = Some((Mark::Plain, "recommended".into()));
        }
        choices.push(choice);
    }
    let mut question = Question::new(AnswerKey::Version, "Version", QuestionForm::Choice(choices));
    question.preset = Some(default_version.to_owned());
    Some(question)
}

fn version_choice(version: &str, metadata: &Metadata, platform: &Platform) -> Choice {
    let mut choice = Choice::new(version, version);
    if let Some(release) = metadata.release(version) {
        if let Some(date) = &release.date {
            choice.details.line("Released", date);
        }
        if let Some(changes) = &release.changes {
            choice.details.line("Changes", text::from_markdown(changes));
        }
    }
    let notices = metadata.notices(Some(version), platform);
    choice
        .details
        .marked("Notice", notices.iter().map(Notice::line));
    choice
}

/// Returns the answers that have been given to `args`, by name. Fails if one of them is for no
/// arg, or is none of its arg's options.
pub fn checked_answers(args: &[SpecArg], answers: &Answers) -> Result<BTreeMap<String, String>> {
    let given: BTreeMap<_, _> = answers
        .named()
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .collect();
    for (name, value) in &given {
        let Some(arg) = args.iter().find(|arg| arg.name == *name) else {
            let what = format!("there is no question `{name}` to answer with --set");
            let names = args.iter().map(|arg| arg.name.as_str());
            return Err(Error::invalid(what).remedy(text::suggest(name, names)));
        };
        if !arg.accepts(value) {
            let what = format!("`{value}` is not an option of `{name}`");
            return Err(Error::invalid(what).remedy(text::suggest(value, arg.values())));
        }
    }
    Ok(given)
}

impl ArgQuestionBuilder<'_> {
    /// Returns a question for each of `args` that has no answer yet.
    pub fn unanswered(
        &self,
        args: &[SpecArg],
        answers: &BTreeMap<String, String>,
    ) -> Result<Vec<Question>> {
        let mut questions = Vec::new();
        for arg in args {
            if answers.contains_key(&arg.name) {
                continue;
            }
            questions.push(match &arg.options {
                Some(options) => self.choice_question(arg, options)?,
                None => self.text_question(arg),
            });
        }
        Ok(questions)
    }

    fn text_question(&self, arg: &SpecArg) -> Question {
        let mut question = arg_question(arg, QuestionForm::Text);
        question.preset = self.installed_answer(arg).or(arg.default.as_ref()).cloned();
        question
    }

    fn choice_question(&self, arg: &SpecArg, options: &[ArgOption]) -> Result<Question> {
        let mut choices = Vec::new();
        let mut available = Vec::new();
        for option in options {
            let choice = self.choice(option)?;
            if choice.obstacle.is_none() {
                available.push(&option.value);
            }
            choices.push(choice);
        }
        let mut question = arg_question(arg, QuestionForm::Choice(choices));
        question.preset = self.preset(arg, &available).cloned();
        if available.is_empty() {
            question.dead_end = Some(missing_rom_error(&self.dumps.of_options(arg)));
        }
        Ok(question)
    }

    /// Returns the installed answer or else the default, if it is `available`. Failing that, a
    /// value that is the only one available needs no asking either.
    fn preset<'v>(&'v self, arg: &'v SpecArg, available: &[&'v String]) -> Option<&'v String> {
        for preferred in [self.installed_answer(arg), arg.default.as_ref()] {
            if preferred.is_some_and(|value| available.contains(&value)) {
                return preferred;
            }
        }
        match available {
            [only] => Some(only),
            _ => None,
        }
    }

    fn installed_answer(&self, arg: &SpecArg) -> Option<&String> {
        self.installed?.answers.get(&arg.name)
    }

    fn choice(&self, option: &ArgOption) -> Result<Choice> {
        let mut choice = Choice::new(&option.value, &option.label);
        let Some(title) = &option.rom_title else {
            return Ok(choice);
        };
        choice.details.line("Needs", title);
        match self.roms.find(&self.dumps.by_title(title), self.reporter)? {
            Some(source) => {
                choice.details.line("Found", source.describe());
                choice.status = Some((Mark::Good, "ROM found".into()));
            }
            None => {
                choice.details.line("Found", "not yet; import your dump");
                choice.status = Some((Mark::Bad, "ROM missing".into()));
                choice.obstacle = Some(Obstacle::MissingRom);
            }
        }
        Ok(choice)
    }
}

fn arg_question(arg: &SpecArg, form: QuestionForm) -> Question {
    Question {
        is_counted: true,
        ..Question::new(AnswerKey::Named(arg.name.clone()), &arg.label, form)
    }
}
