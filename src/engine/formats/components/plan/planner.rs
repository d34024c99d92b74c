//! A `Planner` makes the plans to build a component's artifact, and to install, repair and
//! uninstall a component.

use std::path::Path;

use super::{answers, inputs::PinnedVersions, recipe_steps};
use crate::engine::{
    context::Context,
    error::{Error, Result},
    formats::components::{
        build::BuildStep,
        component::{self, Component},
        installed,
        recipe::{build_recipe::BuildRecipe, entry::SourceKind},
        step::{ComponentStep, Task},
    },
    fs::{
        path::{self, RelPath},
        tree::Tree,
    },
    plan::{Action, AnswerKey, Commit, DriveNeeds, Plan, Request, SuggestedFix},
    process,
    store::{
        area::Area,
        receipt::{Grants, Owner, Receipt, StoredRecipe},
        swap::Outgoing,
        target::TargetId,
    },
};

const SCRIPTS_NOTE: &str = "a reset or a menu entry that you start later may use the network, and \
                            what you launch is not sandboxed";

pub struct ComponentPlanner<'a> {
    pub request: &'a Request,
    pub context: Context<'a>,
}

impl ComponentPlanner<'_> {
    /// Plans to pack the artifact of the recipe at `recipe_path` into the folder `out`.
    pub fn build(&self, recipe_path: &Path, out: &Path, workdir: Option<&Path>) -> Result<Plan> {
        let component = Component::from_recipe_path(recipe_path)?;
        let target = TargetId::new(Area::Builds, &format!("{} {}", component.id, out.display()));
        let mut plan = Plan::new(self.request, &component.id, target);
        if let Some(workdir) = workdir {
            // The build gets a folder of its own, so that nothing of the user's is deleted with it.
            let name = format!("forge-tui-{}", plan.target.slug());
            plan.staging = Some(path::real(workdir).join(name));
        }
        plan.writes = Some(out.to_owned());
        if let Some(recipe) = &component.recipe {
            self.add_recipe(&mut plan, &component, recipe, PinnedVersions::new())?;
            let publish = ComponentStep::build(BuildStep::Publish(out.to_owned()));
            plan.push_labelled(format!("Pack {}.tar.gz", recipe.name), publish);
        }
        plan.ask_for_code(Grants::default(), self.context.reporter.cancel);
        Ok(plan)
    }

    pub fn install(&self, component: &Component, installed: Option<&Receipt>) -> Result<Plan> {
        let target = installed::target(&component.id);
        let mut plan = Plan::new(self.request, component.name(), target);
        self.add_staging_steps(&mut plan, component, PinnedVersions::new())?;
        let receipt = new_receipt(component, &plan.request);
        let chosen_version = self.request.answers.get(&AnswerKey::Version);
        if let Some(version) = chosen_version.or(receipt.version.as_deref()) {
            plan.choices.push(("Version".into(), version.into()));
        }

        let mut code = Vec::new();
        if component.has_code() {
            code.push(format!(
                "the scripts of {}, now and when you configure it",
                component.name()
            ));
            plan.notes.push(SCRIPTS_NOTE.into());
            self.require_tool(&mut plan, "bash");
        }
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
        plan.ask_for_code(Grants::default(), self.context.reporter.cancel);
        Ok(plan)
    }

    /// Plans to build the component again, at the versions that were resolved for its install.
    pub fn repair(&self, component: Option<&Component>, installed: &Receipt) -> Result<Plan> {
        let Some(component) = component.filter(|component| !component.has_update(installed)) else {
            let what = format!("{} cannot be repaired as it was", installed.name);
            return Err(Error::failed(what)
                .why("its recipe has changed, or is in no library in use")
                .remedy("update it, which keeps its settings and saves, and then repair that"));
        };
        let target = installed::target(&component.id);
        let mut plan = Plan::new(self.request, &installed.name, target);
        answers::restore(&mut plan.request, installed);
        plan.grants.extras |= installed.grants.extras;
        let pinned_versions = installed_versions(component, installed);
        self.add_staging_steps(&mut plan, component, pinned_versions)?;
        plan.push(Commit::repair(new_receipt(component, &plan.request)));
        plan.ask_for_code(installed.grants, self.context.reporter.cancel);
        Ok(plan)
    }

    /// Plans to remove the component's root. Its settings and saves lie outside that, and stay
    /// even with `purge`.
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

    /// Blocks the plan if `tool` is not installed, unless the user has forced it.
    pub(super) fn require_tool(&self, plan: &mut Plan, tool: &'static str) {
        if let Err(error) = process::require(tool)
            && !self.request.force
        {
            plan.block(error, SuggestedFix::Force);
        }
    }

    /// Adds the steps that make the component's root in the staging folder.
    fn add_staging_steps(
        &self,
        plan: &mut Plan,
        component: &Component,
        pinned_versions: PinnedVersions,
    ) -> Result<()> {
        let Some(recipe) = &component.recipe else {
            return add_folder_copy(plan, component);
        };
        self.add_recipe(plan, component, recipe, pinned_versions)?;
        let promote = ComponentStep::build(BuildStep::PromoteArtifact);
        plan.push_labelled("Make it the component's folder", promote);
        Ok(())
    }

    fn add_recipe(
        &self,
        plan: &mut Plan,
        component: &Component,
        recipe: &BuildRecipe,
        pinned_versions: PinnedVersions,
    ) -> Result<()> {
        let setup = self.context.setup;
        let tools = recipe_steps::add_recipe(plan, setup, component, recipe, pinned_versions)?;
        for tool in tools {
            self.require_tool(plan, tool);
        }
        Ok(())
    }
}

/// Adds the step that installs a component which has no recipe.
fn add_folder_copy(plan: &mut Plan, component: &Component) -> Result<()> {
    if let Some((key, value)) = plan.request.answers.iter().next() {
        return Err(Error::invalid(format!(
            "{} has no recipe, so {} means nothing to it",
            component.id,
            key.flag(value)
        )));
    }
    let entries = Tree::open(&component.folder)?.list(&RelPath::root())?;
    let names = entries
        .into_iter()
        .map(|entry| entry.path)
        .filter(|path| path.name() != ".git")
        .collect();
    let folder = component.folder.clone();
    plan.push_labelled(
        "Copy the component's folder",
        Action::Seed { folder, names },
    );
    Ok(())
}

/// Returns the versions that the component's sources were resolved to when it was installed.
fn installed_versions(component: &Component, installed: &Receipt) -> PinnedVersions {
    let mut versions = PinnedVersions::new();
    let Some(recipe) = &component.recipe else {
        return versions;
    };
    for (index, (source, provenance)) in recipe.sources().zip(&installed.sources).enumerate() {
        // A bundle's `version` is its app's id, which the resolved commit must not replace.
        if source.kind != SourceKind::FlatpakBundle
            && let Some(version) = &provenance.version
        {
            versions.insert(index, version.clone());
        }
    }
    versions
}

fn new_receipt(component: &Component, request: &Request) -> Receipt {
    let source = &component.source;
    let file_name = source.path.file_name().unwrap_or_default();
    let recipe = StoredRecipe {
        uses_library: true,
        ..StoredRecipe::new(&file_name.to_string_lossy(), &source.text)
    };
    let manifest = component.manifest.as_ref();
    Receipt {
        version: manifest.and_then(|manifest| manifest.version.clone()),
        answers: answers::for_receipt(request),
        ..Receipt::new(component::item_id(&component.id), component.name(), recipe)
    }
}
