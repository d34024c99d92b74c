//! These plans install and update an instance's mods.
//!
//! Planning returns at the first question that is open: the forks, then a pack's optional files,
//! then the changes to other mods. It starts again from the top once that has an answer.

use std::collections::BTreeSet;

use super::{
    changes::Changes,
    fetcher::Fetcher,
    forks::{self, Decision, ForkOutcome},
    lower, optional_files, other_mods,
    planner::{ModPlanner, finish_plan},
    review, solve, warnings,
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{Instance, Mod},
        resolve::{Constraints, ProjectSource, Removals, WantedMod},
        sources::{ProjectIndex, modrinth},
        step::ChangeMode,
    },
    id::ItemId,
    plan::{AnswerKey, Plan, Planned},
    text,
};

/// This says why the mods are wanted.
#[derive(PartialEq, Eq)]
pub enum Purpose {
    Install,
    /// The mods are only to be brought up to date, so one that has nothing newer is left alone.
    Update,
    /// The mods go into a new instance, which is made from the text of this version file.
    CreateInstance {
        version_file: String,
    },
}

impl Purpose {
    /// Returns whether the user has asked for the mod `id` by name.
    fn asks_for(&self, id: &str, constraints: &Constraints) -> bool {
        *self != Self::Update && constraints.wants(id)
    }
}

impl ModPlanner<'_> {
    pub fn install(&self, instance: &Instance, items: &[ItemId]) -> Result<Planned> {
        let mut index = self.project_index(instance);
        let version = self.request.answers.get(&AnswerKey::Version);
        if version.is_some() && items.len() > 1 {
            return Err(Error::invalid("`--version` is for one mod at a time")
                .remedy("install them one after the other"));
        }
        let mut wanted = Vec::new();
        for item in items {
            wanted.push(index.find_wanted(&item.id, version)?);
        }
        let names = wanted.iter().map(|wanted| project_name(&index, &wanted.id));
        let plan = self.new_plan(instance, &text::join(names, ", "));
        self.plan_mods(plan, &mut index, wanted, Purpose::Install)
    }

    pub fn update(&self, instance: &Instance) -> Result<Planned> {
        let mut index = self.project_index(instance);
        let modrinth_updates = modrinth::fetch_updates(self.client, instance)?;
        for installed in &instance.mods {
            index.fetch_later_version(&installed.id, None)?;
        }
        let mut updated_on_modrinth = BTreeSet::new();
        for project in modrinth_updates {
            updated_on_modrinth.insert(project.id.clone());
            index.add(project);
        }
        let mut wanted = Vec::new();
        for installed in &instance.mods {
            if updated_on_modrinth.contains(&installed.id) || has_newer(&index, installed) {
                wanted.push(WantedMod::any_version(&installed.id));
            }
        }
        let plan = self.new_instance_plan(instance);
        self.plan_mods(plan, &mut index, wanted, Purpose::Update)
    }

    /// Resolves `wanted`, and either asks what is open or adds the steps to `plan`.
    pub(super) fn plan_mods(
        &self,
        mut plan: Plan,
        index: &mut ProjectIndex,
        wanted: Vec<WantedMod>,
        purpose: Purpose,
    ) -> Result<Planned> {
        let instance = index.instance;
        let constraints = self.constraints(index, wanted)?;
        let mut decision = match forks::decide(index, constraints, &self.request.answers)? {
            ForkOutcome::Decided(decision) => decision,
            ForkOutcome::Questions(questions) => return Ok(Planned::Questions(questions)),
        };
        if let Some(question) = optional_files::decide(&mut decision, instance, self.request) {
            return Ok(Planned::Questions(vec![question]));
        }
        keep_unchanged_mods(&mut decision, instance, &purpose);
        let touched = touched_ids(&decision);
        if purpose == Purpose::Update && touched.is_empty() {
            return Ok(self.nothing_to_update(index, &decision));
        }

        let outline = lower::outline_mods(&decision.solution, instance);
        let changes = Changes::new(
            instance,
            &outline,
            |id| touched.contains(id),
            |id| decision.constraints.wants(id),
        );
        if let Some(question) = other_mods::question(&changes, self.request, Some(index)) {
            return Ok(Planned::Questions(vec![question]));
        }
        review::add_changes(&mut plan, &changes);
        review::add_decision(&mut plan, index, &decision);

        let next = self.next_instance(&mut plan, index, &decision, &purpose)?;
        warnings::check_packs(&mut plan, index, &decision.solution);
        let data_dir = &self.setup.data_dir;
        warnings::warn_of_duplicate_jars(&mut plan, index, &decision.solution, data_dir);
        self.client.reporter.check()?;
        let mode = match purpose {
            Purpose::CreateInstance { version_file } => ChangeMode::Create(version_file),
            Purpose::Install | Purpose::Update => ChangeMode::Mods {
                touched: touched.into_iter().collect(),
                force: self.request.force,
                purge: false,
            },
        };
        Ok(finish_plan(plan, next, mode))
    }

    /// Returns the constraints that ask for `wanted`, and for the recommendations that were ticked.
    fn constraints(&self, index: &mut ProjectIndex, wanted: Vec<WantedMod>) -> Result<Constraints> {
        let mut constraints = Constraints {
            wanted,
            force: self.request.force,
            ..Constraints::default()
        };
        for ticked in self.request.answers.extras() {
            if index.project(&ticked.id).is_none() {
                fetch_recommended(index, &constraints, &ticked.id)?;
            }
            let recommended = index.find_wanted(&ticked.id, None)?;
            constraints.wanted.push(recommended);
        }
        Ok(constraints)
    }

    fn nothing_to_update(&self, index: &mut ProjectIndex, decision: &Decision) -> Planned {
        let held_back = review::explain_held_back(index, decision);
        let state = if held_back.is_empty() {
            "up to date"
        } else {
            "as up to date as it can be"
        };
        for warning in held_back {
            self.client.reporter.warn(warning);
        }
        Planned::Nothing(format!("Everything in {} is {state}", index.instance.name))
    }

    /// Returns the record that the instance will have, and adds the steps that fetch its new files.
    fn next_instance(
        &self,
        plan: &mut Plan,
        index: &ProjectIndex,
        decision: &Decision,
        purpose: &Purpose,
    ) -> Result<Instance> {
        let mut fetcher = Fetcher::new(&mut plan.steps, self.client.reporter);
        let mut next = index.instance.clone();
        next.mods = lower::lower_mods(&decision.solution, index.instance, &mut fetcher)?;
        for next_mod in &mut next.mods {
            if let Some(project) = index.valid_project(&next_mod.id)
                && project.copy.is_some()
            {
                next_mod.copy = project.copy.clone();
            }
            if purpose.asks_for(&next_mod.id, &decision.constraints) {
                next_mod.asked_for = true;
            }
            let choices = next.choices.entry(next_mod.id.clone()).or_default();
            choices.extend(next_mod.forks.clone());
        }
        next.choices.retain(|_, forks| !forks.is_empty());
        Ok(next)
    }
}

fn project_name<'a>(index: &'a ProjectIndex, id: &'a str) -> &'a str {
    match index.valid_project(id) {
        Some(project) => &project.name,
        None => id,
    }
}

fn has_newer(index: &ProjectIndex, installed: &Mod) -> bool {
    index
        .valid_project(&installed.id)
        .is_some_and(|project| project.has_newer(&installed.version, index.instance.side))
}

/// Fetches the project `id`. Only the step that recommends it knows where it is, so the mods that
/// are wanted so far are resolved to find that step.
fn fetch_recommended(index: &mut ProjectIndex, constraints: &Constraints, id: &str) -> Result<()> {
    let side = index.instance.side;
    let solution = solve::solve(index, constraints, Removals::Allowed)?;
    let relation = solution
        .iter()
        .flat_map(|selection| selection.relations(side))
        .find(|relation| relation.project() == Some(id));
    if let Some(relation) = relation
        && index.could_fetch(relation)
    {
        index.fetch(relation)?;
    }
    Ok(())
}

/// Marks as kept each mod that has the version and the branches that it has now, unless the user
/// has asked for it by name and so wants it installed again.
fn keep_unchanged_mods(decision: &mut Decision, instance: &Instance, purpose: &Purpose) {
    for selection in &mut decision.solution {
        if let Some(installed) = instance.find_mod(&selection.id)
            && installed.version == selection.release.id
            && installed.forks == selection.branches
            && !purpose.asks_for(&selection.id, &decision.constraints)
        {
            selection.is_kept = true;
        }
    }
}

/// Returns the ids of the mods that are installed afresh.
fn touched_ids(decision: &Decision) -> BTreeSet<String> {
    decision
        .solution
        .iter()
        .filter(|selection| !selection.is_kept)
        .map(|selection| selection.id.clone())
        .collect()
}
