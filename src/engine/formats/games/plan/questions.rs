//! A game's questions: platform, version, then its args in the order of the file.

use std::collections::BTreeMap;

use super::rom_choice::Shelf;
use crate::engine::{
    error::{Error, Result},
    formats::games::{
        recipe::{
            metadata::Metadata,
            platform::Platform,
            spec::{Arg, ArgOption, Spec},
        },
        roms::{self, RomStore},
    },
    plan::{AnswerKey, Answers, Choice, Obstacle, Question, QuestionForm},
    progress::Reporter,
    store::receipt::Receipt,
    text::{self, detail_rows::Mark},
};

pub struct Asker<'a> {
    pub shelf: Shelf<'a>,
    pub roms: &'a RomStore,
    pub installed: Option<&'a Receipt>,
    pub reporter: Reporter<'a>,
}

pub fn platform(spec: &Spec) -> Question {
    let choices = spec.platforms().into_iter().map(|name| {
        let is_native = Platform::parse(&name).fits(&Platform::host());
        let status = if is_native {
            (Mark::Good, "runs here")
        } else {
            (Mark::Warning, "does not run here")
        };
        Choice {
            status: Some((status.0, status.1.into())),
            ..Choice::new(&name, &name)
        }
    });
    Question::new(
        AnswerKey::Platform,
        "Platform",
        QuestionForm::Choice(choices.collect()),
    )
}

/// `None` when there is only one to take.
pub fn version(
    spec: &Spec,
    metadata: &Metadata,
    platform: &Platform,
    installed: Option<&Receipt>,
) -> Option<Question> {
    let preset = spec.pick(platform, None).ok()?.version_name()?.to_owned();
    let choice = |name: &str| {
        let mut choice = Choice::new(name, name);
        if installed.is_some_and(|receipt| receipt.version.as_deref() == Some(name)) {
            choice.status = Some((Mark::Good, "installed".into()));
        } else if name == preset {
            choice.status = Some((Mark::Plain, "recommended".into()));
        }
        let release = metadata.release(Some(name));
        choice
            .details
            .lines("Released", release.and_then(|release| release.date.clone()));
        choice.details.lines(
            "Changes",
            release
                .and_then(|release| release.notes.as_deref())
                .map(text::from_markdown),
        );
        let notices = metadata.notices(Some(name), platform).into_iter();
        choice.details.marked(
            "Notice",
            notices.map(|notice| (notice.mark(), notice.message)),
        );
        choice
    };
    let choices: Vec<_> = spec
        .versions_for(platform)
        .into_iter()
        .map(choice)
        .collect();
    (choices.len() > 1).then(|| Question {
        preset: Some(preset),
        ..Question::new(AnswerKey::Version, "Version", QuestionForm::Choice(choices))
    })
}

impl Asker<'_> {
    /// Checks the answers given, and returns them with the questions still open.
    pub fn args(
        &self,
        args: &[Arg],
        answers: &Answers,
    ) -> Result<(BTreeMap<String, String>, Vec<Question>)> {
        let given: BTreeMap<_, _> = answers
            .named()
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        for (name, value) in &given {
            let arg = args.iter().find(|arg| arg.name == *name).ok_or_else(|| {
                Error::invalid(format!(
                    "there is no question `{name}` to answer with --set"
                ))
                .remedy(text::suggest(
                    name,
                    args.iter().map(|arg| arg.name.as_str()),
                ))
            })?;
            if let Some(options) = arg.options.as_ref().filter(|_| arg.option(value).is_none()) {
                return Err(
                    Error::invalid(format!("`{value}` is not an option of `{name}`")).remedy(
                        text::suggest(value, options.iter().map(|option| option.value.as_str())),
                    ),
                );
            }
        }
        let open = args.iter().filter(|arg| !given.contains_key(&arg.name));
        let questions = open.map(|arg| self.question(arg)).collect::<Result<_>>()?;
        Ok((given, questions))
    }

    fn question(&self, arg: &Arg) -> Result<Question> {
        let recorded = self
            .installed
            .and_then(|receipt| receipt.answers.get(&arg.name));
        let mut presets = recorded.into_iter().chain(&arg.default);
        let question = |form, preset: Option<&String>, dead_end| Question {
            preset: preset.cloned(),
            dead_end,
            is_counted: true,
            ..Question::new(AnswerKey::Named(arg.name.clone()), &arg.label, form)
        };
        let Some(options) = &arg.options else {
            return Ok(question(QuestionForm::Text, presets.next(), None));
        };

        let choices = options
            .iter()
            .map(|option| self.choice(option))
            .collect::<Result<Vec<_>>>()?;
        let ready = options
            .iter()
            .zip(&choices)
            .filter(|(_, choice)| choice.obstacle.is_none());
        let ready: Vec<_> = ready.map(|(option, _)| &option.value).collect();
        let only = ready.first().copied().filter(|_| ready.len() == 1);
        let dumps: Vec<_> = options
            .iter()
            .filter_map(|it| Some(self.shelf.dump(it.rom_title.as_ref()?)))
            .collect();
        let dead_end = ready.is_empty().then(|| roms::missing(&dumps));
        Ok(question(
            QuestionForm::Choice(choices),
            presets.find(|value| ready.contains(value)).or(only),
            dead_end,
        ))
    }

    fn choice(&self, option: &ArgOption) -> Result<Choice> {
        let mut choice = Choice::new(&option.value, &option.label);
        let Some(title) = &option.rom_title else {
            return Ok(choice);
        };
        let found = self.roms.find(&self.shelf.dump(title), self.reporter)?;
        choice.details.line("Needs", title);
        choice.details.line(
            "Found",
            found.as_ref().map_or(
                "not yet; import your dump".into(),
                roms::RomSource::describe,
            ),
        );
        let status = if found.is_some() {
            "ROM found"
        } else {
            "ROM missing"
        };
        choice.status = Some((Mark::good_if(found.is_some()), status.into()));
        choice.obstacle = found.is_none().then_some(Obstacle::MissingRom);
        Ok(choice)
    }
}
