//! Plans to build a component's artifact, and to install, repair and uninstall one.

use std::{collections::BTreeMap, path::Path};

use super::lower::{self, Inputs};
use crate::engine::{
    context::Context,
    error::{Error, Result},
    formats::components::{
        build::{BuildStep, SourceKind},
        component::{self, Component},
        installed,
        recipe::parse::BuildRecipe,
        step::{ComponentStep, Task, Work},
    },
    fs::{
        path::{self, RelPath},
        tree::Tree,
    },
    plan::{self, Action, AnswerKey, Commit, Consent, DriveNeeds, Plan, Request, SuggestedFix},
    process,
    store::{
        area::Area,
        receipt::{Owner, Receipt, StoredRecipe},
        swap::Outgoing,
        target::TargetId,
    },
    text,
};

/// The name that a receipt keeps `--versions FILE` under.
pub const VERSIONS: &str = "versions";

pub struct Planner<'a> {
    pub request: &'a Request,
    pub context: Context<'a>,
}

impl Planner<'_> {
    pub fn build(&self, recipe: &Path, out: &Path, workdir: Option<&Path>) -> Result<Plan> {
        let component = Component::at(recipe)?;
        let mut plan = Plan::new(
            self.request,
            &component.id,
            TargetId::new(Area::Builds, &format!("{} {}", component.id, out.display())),
        );
        // A folder of our own, so that nothing of the user's is deleted with it.
        plan.staging = workdir
            .map(|folder| path::real(folder).join(format!("forge-tui-{}", plan.target.slug())));
        plan.writes = Some(out.to_owned());
        if let Some(recipe) = &component.recipe {
            let end = (
                format!("Pack {}.tar.gz", recipe.name),
                BuildStep::Publish(out.to_owned()),
            );
            self.add_recipe(&mut plan, &component, recipe, BTreeMap::new(), end)?;
        }
        plan.ask_for_code(Default::default(), self.context.reporter.cancel);
        Ok(plan)
    }

    /// Adds the recipe's steps, and then `end`.
    fn add_recipe(
        &self,
        plan: &mut Plan,
        component: &Component,
        recipe: &BuildRecipe,
        mut versions: BTreeMap<usize, String>,
        end: (String, BuildStep),
    ) -> Result<()> {
        let answers = &plan.request.answers;
        if let Some((name, _)) = answers.named().find(|answer| answer.0 != "asset") {
            return Err(Error::invalid(format!(
                "there is no question `{name}` to answer with --set"
            ))
            .remedy("a component takes only `--set asset=NAME`"));
        }
        versions.extend(
            answers
                .get(&AnswerKey::Version)
                .map(|version| (0, version.to_owned())),
        );
        let inputs = Inputs {
            workdir: path::real(&plan.staging_root(&self.context.setup.data_dir)),
            flatpak_dir: self.context.setup.flatpak_dir(),
            versions_file: answers.get(&AnswerKey::VersionsFile).map(Into::into),
            versions,
            asset: answers
                .get(&AnswerKey::Named("asset".into()))
                .map(str::to_owned),
            is_rehearsal: false,
        };
        let mut lowered = lower::lower(component, recipe, &inputs)?;
        lowered.build.left_out = plan
            .writes
            .iter()
            .chain(&plan.staging)
            .chain([&self.context.setup.data_dir])
            .map(|it| path::real(it))
            .collect();
        // `--out` may be the very folder that is copied.
        lowered
            .build
            .left_out
            .extend(plan.writes.iter().flat_map(|out| {
                ["tar.gz", "tar.gz.sha"]
                    .map(|end| path::real(out).join(format!("{}.{end}", recipe.name)))
            }));
        let outside: Vec<_> = lowered
            .build
            .outside
            .iter()
            .map(|path| path.display().to_string())
            .collect();
        plan.consents.extend(
            (!outside.is_empty() && !plan.grants.extras).then(|| read_outside_consent(&outside)),
        );
        plan.notes.extend(
            outside
                .iter()
                .filter(|_| plan.grants.extras)
                .map(|path| format!("it reads {path}, outside its repository")),
        );
        plan.warnings
            .extend(recipe.warnings.iter().cloned().chain(lowered.warnings));
        plan.warnings.extend((!lowered.absent.is_empty()).then(|| {
            format!(
                "it needs files that are not there: {}",
                text::join(lowered.absent.iter().map(|it| it.1.display()), ", ")
            )
        }));

        self.require(plan, lowered.tools);
        let (last_label, last_step) = end;
        let mut steps = lowered.steps;
        steps.push((last_label, ComponentStep::build(last_step)));
        let mut build = Some(Box::new(lowered.build));
        for (label, mut step) in steps {
            if let Work::Build { begins, .. } = &mut step.work {
                *begins = build.take();
            }
            plan.push_labelled(label, step);
        }
        Ok(())
    }

    pub(super) fn require(&self, plan: &mut Plan, tools: impl IntoIterator<Item = &'static str>) {
        for error in tools
            .into_iter()
            .filter_map(|tool| process::require(tool).err())
            .filter(|_| !self.request.force)
        {
            plan.block(error, SuggestedFix::Force);
        }
    }

    pub fn install(&self, component: &Component, installed: Option<&Receipt>) -> Result<Plan> {
        let mut plan = Plan::new(
            self.request,
            component.name(),
            installed::target(&component.id),
        );
        let receipt = self.stage(&mut plan, component, BTreeMap::new())?;
        let has_code = component.has_code();
        let mut code = Vec::new();
        if has_code {
            code.push(format!(
                "the scripts of {}, now and when you configure it",
                component.name()
            ));
        }
        plan.notes
            .extend(has_code.then(|| "a reset or a menu entry that you start later may use the network, and what you launch is not sandboxed".into()));
        let version = self
            .request
            .answers
            .get(&AnswerKey::Version)
            .or(receipt.version.as_deref());
        plan.choices
            .extend(version.map(|version| ("Version".into(), version.into())));
        self.require(&mut plan, has_code.then_some("bash"));
        let is_first =
            installed.is_none() && !installed::was_reset(self.context.setup, &component.id)?;
        let label = if is_first {
            "Set it up for the first time"
        } else {
            "Keep its settings, and apply its presets again"
        };
        let set_up = Task::SetUp {
            id: component.id.clone(),
            is_first,
        };
        plan.push_labelled(label, ComponentStep::task(set_up, code));
        plan.push(Commit::install(receipt));
        plan.drive_needs = DriveNeeds {
            links: true,
            programs: true,
        };
        plan.ask_for_code(Default::default(), self.context.reporter.cancel);
        Ok(plan)
    }

    /// Builds it again at the versions that were resolved when it was installed.
    pub fn repair(&self, component: Option<&Component>, installed: &Receipt) -> Result<Plan> {
        let component = component
            .filter(|component| !component.has_update(installed))
            .ok_or_else(|| {
                Error::failed(format!("{} cannot be repaired as it was", installed.name))
                    .why("its recipe has changed, or is in no library in use")
                    .remedy("update it, which keeps its settings and saves, and then repair that")
            })?;
        let mut plan = Plan::new(
            self.request,
            &installed.name,
            installed::target(&component.id),
        );
        installed
            .answers
            .iter()
            .for_each(|(name, value)| plan.request.answers.set(answer_key(name), value));
        plan.grants.extras |= installed.grants.extras;
        let sources = component
            .recipe
            .iter()
            .flat_map(|recipe| &recipe.entries)
            .filter_map(|(_, entry)| entry.source_kind());
        // A bundle's `version` is its app's id, not what was resolved.
        let pins = sources
            .zip(&installed.sources)
            .enumerate()
            .filter(|(_, it)| it.0 != SourceKind::FlatpakBundle);
        let receipt = self.stage(
            &mut plan,
            component,
            pins.filter_map(|(index, it)| Some((index, it.1.version.clone()?)))
                .collect(),
        )?;
        plan.push(Commit::repair(receipt));
        plan.ask_for_code(installed.grants, self.context.reporter.cancel);
        Ok(plan)
    }

    /// Adds the steps that make its root, and returns the receipt that they will earn.
    fn stage(
        &self,
        plan: &mut Plan,
        component: &Component,
        versions: BTreeMap<usize, String>,
    ) -> Result<Receipt> {
        match &component.recipe {
            Some(recipe) => self.add_recipe(
                plan,
                component,
                recipe,
                versions,
                ("Make it the component's folder".into(), BuildStep::Hoist),
            )?,
            None => {
                if let Some((key, value)) = plan.request.answers.iter().next() {
                    return Err(Error::invalid(format!(
                        "{} has no recipe, so {} means nothing to it",
                        component.id,
                        key.flag(value)
                    )));
                }
                let names = Tree::open(&component.folder)?
                    .list(&RelPath::root())?
                    .into_iter()
                    .map(|found| found.path);
                let seed = Action::Seed {
                    folder: component.folder.clone(),
                    names: names.filter(|path| path.name() != ".git").collect(),
                };
                plan.steps.push(plan::Step {
                    label: "Copy the component's folder".into(),
                    action: seed,
                });
            }
        }
        let kept = ["asset", VERSIONS].into_iter().filter_map(|name| {
            Some((
                name.into(),
                plan.request.answers.get(&answer_key(name))?.into(),
            ))
        });
        let file_name = component
            .source
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let recipe = StoredRecipe {
            uses_library: true,
            ..StoredRecipe::new(&file_name, &component.source.text)
        };
        Ok(Receipt {
            version: component
                .manifest
                .as_ref()
                .and_then(|manifest| manifest.version.clone()),
            answers: kept.collect(),
            ..Receipt::new(component::item_id(&component.id), component.name(), recipe)
        })
    }

    /// Its settings and saves lie outside its root, and stay even with `purge`.
    pub fn uninstall(&self, id: &str, name: &str, purge: bool) -> Plan {
        let mut plan = Plan::new(self.request, name, installed::target(id));
        let commit = if purge {
            let forget = ComponentStep::task(Task::Forget { id: id.into() }, Vec::new());
            plan.push_labelled("Forget its presets", forget);
            Commit::unlisted(Outgoing::Purge)
        } else {
            Commit::uninstall(Owner {
                item: component::item_id(id),
                name: name.into(),
            })
        };
        plan.push_labelled("Remove the component's folder", commit);
        plan
    }
}

/// The answer that a receipt keeps under `name`.
fn answer_key(name: &str) -> AnswerKey {
    if name == VERSIONS {
        AnswerKey::VersionsFile
    } else {
        AnswerKey::Named(name.into())
    }
}

impl Component {
    /// Whether it will have scripts or menu commands, as far as can be told before it is built.
    fn has_code(&self) -> bool {
        let is_there = |script: &&str| {
            self.folder.join(script).exists()
                || self.recipe.is_some() && self.source.text.contains(script)
        };
        installed::SCRIPTS.iter().any(is_there)
            || self
                .manifest
                .as_ref()
                .is_some_and(|manifest| !manifest.menu.is_empty())
    }
}

fn read_outside_consent(paths: &[String]) -> Consent {
    let statement = format!(
        "The recipe reads {}, outside its own repository.",
        paths.join(", ")
    );
    Consent::unusual(statement, "Let it?")
}
