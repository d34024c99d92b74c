//! Plans that install and update an instance's mods.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    changes::Changes,
    forks::{self, Forks, Settled},
    lower::{self, Fetcher},
    warnings,
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    formats::mods::{
        instance::{Instance, Mod, RelationKind},
        recipe::{
            discover::ModLibrary,
            project::{Release, Step},
        },
        resolve::{Demand, Known, Solution},
        sources::universe::Universe,
        step::{ChangeMode, InstanceChange},
    },
    id::ItemId,
    net::ApiClient,
    plan::{
        AnswerKey, ChecklistRow, Commit, Consent, Plan, Planned, Question, QuestionForm, Request,
    },
    store::swap::Outgoing,
    text,
};

pub struct Planner<'a> {
    pub request: &'a Request,
    pub setup: &'a Setup,
    pub mods: &'a ModLibrary,
    pub web: ApiClient<'a>,
}

/// Why the mods are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Named,
    /// Only to bring them up to date: one that has nothing newer is left alone.
    Update,
}

impl Planner<'_> {
    pub(super) fn universe<'a>(&'a self, instance: &'a Instance) -> Universe<'a> {
        Universe::new(self.mods, instance, &self.setup.data_dir, self.web)
    }

    pub(super) fn blank(&self, instance: &Instance, name: &str) -> Plan {
        let mut plan = Plan::new(self.request, name, instance.target());
        plan.writes = Some(instance.game_dir(&self.setup.data_dir));
        if self.request.goal.item().is_some() {
            plan.request
                .answers
                .set(AnswerKey::Instance, &instance.name);
            plan.choices.push((
                "Instance".into(),
                format!("{} ({})", instance.name, instance.describe()),
            ));
        }
        plan.notes.extend(
            instance
                .launcher
                .name()
                .map(|it| format!("close {it} first, or it may write its own copy back over ours")),
        );
        plan
    }

    pub(super) fn finish(mut plan: Plan, next: Instance, mode: ChangeMode) -> Planned {
        let outgoing = match mode {
            ChangeMode::Remove { .. } => Outgoing::Purge,
            ChangeMode::Repair(_) => Outgoing::Discard,
            ChangeMode::Create(_) | ChangeMode::Mods { .. } | ChangeMode::Rollback => {
                Outgoing::KeepForRollback
            }
        };
        plan.push(InstanceChange { next, mode });
        plan.push(Commit::unlisted(outgoing));
        Planned::Ready(plan.into())
    }

    pub fn install(&self, instance: &Instance, items: &[ItemId]) -> Result<Planned> {
        let (mut universe, version) = (
            self.universe(instance),
            self.request.answers.get(&AnswerKey::Version),
        );
        if version.is_some() && items.len() > 1 {
            return Err(Error::invalid("`--version` is for one mod at a time")
                .remedy("install them one after the other"));
        }
        let wanted = items
            .iter()
            .map(|item| want(&mut universe, &item.id, version))
            .collect::<Result<Vec<_>>>()?;
        let name = |id: &String| {
            universe
                .project(id)
                .and_then(Result::ok)
                .map_or(id.clone(), |project| project.name.clone())
        };
        let plan = self.blank(
            instance,
            &text::join(wanted.iter().map(|wanted| name(&wanted.0)), ", "),
        );
        self.resolve(plan, &mut universe, wanted, Reason::Named, None)
    }

    pub fn update(&self, instance: &Instance) -> Result<Planned> {
        let mut universe = self.universe(instance);
        let updates = universe.modrinth().updates()?;
        instance
            .mods
            .iter()
            .try_for_each(|known| universe.look_for_later(&known.id, None))?;
        let fetched: Vec<_> = updates.iter().map(|project| project.id.clone()).collect();
        updates
            .into_iter()
            .for_each(|project| universe.add(project));
        let is_behind = |known: &&Mod| {
            fetched.contains(&known.id)
                || universe
                    .project(&known.id)
                    .and_then(Result::ok)
                    .is_some_and(|it| it.has_newer(&known.version, instance.side))
        };
        let wanted = instance
            .mods
            .iter()
            .filter(is_behind)
            .map(|known| (known.id.clone(), None))
            .collect();
        self.resolve(
            self.blank(instance, &format!("the instance {}", instance.name)),
            &mut universe,
            wanted,
            Reason::Update,
            None,
        )
    }

    /// Asks what is open, and then adds the steps. `creating` is a new instance's version file.
    pub(super) fn resolve(
        &self,
        mut plan: Plan,
        universe: &mut Universe,
        wanted: Vec<(String, Option<String>)>,
        reason: Reason,
        creating: Option<String>,
    ) -> Result<Planned> {
        let (instance, request) = (universe.instance, self.request);
        let demand = Demand {
            wanted,
            force: request.force,
            ..Demand::default()
        };
        let mut forks = Forks {
            universe,
            demand,
            notes: Vec::new(),
        };
        let mut solution = match self.settle(&mut forks)? {
            Settled::Solved(solution) => solution,
            Settled::Questions(questions) => return Ok(Planned::Questions(questions)),
        };
        if let Some(question) = self.optional_files(&mut solution, &forks.demand, instance) {
            return Ok(Planned::Questions(vec![question]));
        }
        let demand = forks.demand.clone();
        let is_named = |id: &str| demand.wants(id);
        for pick in &mut solution {
            let is_same = instance.get(&pick.id).is_some_and(|known| {
                known.version == pick.release.id && known.forks == pick.branches
            });
            pick.is_kept |= is_same && !(reason == Reason::Named && is_named(&pick.id));
        }
        let touched: BTreeSet<_> = solution
            .iter()
            .filter(|pick| !pick.is_kept)
            .map(|pick| pick.id.clone())
            .collect();
        if reason == Reason::Update && touched.is_empty() {
            let reasons = held_back(&mut forks, &solution);
            let state = if reasons.is_empty() {
                "up to date"
            } else {
                "as up to date as it can be"
            };
            reasons
                .into_iter()
                .for_each(|reason| self.web.reporter.warn(reason));
            return Ok(Planned::Nothing(format!(
                "Everything in {} is {state}",
                instance.name
            )));
        }
        let outline = lower::arrange(&solution, instance, |pick| {
            Ok(lower::outline(pick, instance.side))
        })?;
        let changes = Changes::new(instance, &outline, |id| touched.contains(id), is_named);
        if let Some(question) = changes.question(request, Some(forks.universe)) {
            return Ok(Planned::Questions(vec![question]));
        }

        self.describe(&mut plan, &changes);
        self.explain_choices(&mut plan, &mut forks, &solution);
        let mut fetcher = Fetcher::new(&mut plan, self.web.reporter);
        let mut next = Instance {
            mods: lower::arrange(&solution, instance, |pick| {
                fetcher.lower(pick, instance.side)
            })?,
            ..instance.clone()
        };
        for new in &mut next.mods {
            let project = forks.universe.project(&new.id).and_then(Result::ok);
            new.copy = project.and_then(|it| it.copy.clone()).or(new.copy.take());
            new.asked_for |= reason == Reason::Named && is_named(&new.id);
            next.choices
                .entry(new.id.clone())
                .or_default()
                .extend(new.forks.clone());
        }
        next.choices.retain(|_, forks| !forks.is_empty());
        warnings::packs(&mut plan, forks.universe, &solution);
        warnings::warn_of_duplicate_jars(
            &mut plan,
            forks.universe,
            &solution,
            &self.setup.data_dir,
        );
        self.web.reporter.check()?;
        let mode = creating.map_or(
            ChangeMode::Mods {
                touched: touched.into_iter().collect(),
                force: request.force,
                purge: false,
            },
            ChangeMode::Create,
        );
        Ok(Self::finish(plan, next, mode))
    }

    /// Decides the forks; then adds the recommendations that were ticked, and decides theirs.
    fn settle(&self, forks: &mut Forks) -> Result<Settled> {
        let answers = &self.request.answers;
        let ticked: Vec<_> = answers.extras().map(|item| &item.id).collect();
        for id in ticked {
            if forks.universe.project(id).is_none() {
                // Only the recommendation knows where its project is.
                let (solution, side) = (
                    forks.solve(&forks.demand.clone(), true)?,
                    forks.universe.instance.side,
                );
                let relation = solution
                    .iter()
                    .flat_map(|pick| pick.relations(side))
                    .find(|it| it.project() == Some(id));
                relation
                    .filter(|it| forks.universe.could_fetch(it))
                    .map(|it| forks.universe.fetch(it))
                    .transpose()?;
            }
            forks.demand.wanted.push(want(forks.universe, id, None)?);
        }
        forks.settle(answers)
    }

    /// Adds the packs' optional files to their branches, or asks about those that are open.
    fn optional_files(
        &self,
        solution: &mut Solution,
        demand: &Demand,
        instance: &Instance,
    ) -> Option<Question> {
        let (mut rows, mut is_known) = (Vec::<ChecklistRow>::new(), true);
        for pick in solution.iter_mut().filter(|pick| !pick.is_kept) {
            let mut chosen = Vec::new();
            for step in pick.steps(instance.side) {
                let Step::Optional { id, path, .. } = step else {
                    continue;
                };
                match demand.pins.get(&(pick.id.clone(), id.clone())) {
                    Some(branch) => chosen.push((id.clone(), branch.clone())),
                    None => {
                        let recorded = instance
                            .choices
                            .get(&pick.id)
                            .and_then(|forks| forks.get(id));
                        is_known &= recorded.is_some();
                        let (key, is_ticked) = (
                            Some(forks::key(demand, &pick.id, id)),
                            recorded.is_some_and(|branch| branch == "yes"),
                        );
                        let row = ChecklistRow {
                            section: "Optional",
                            label: path.to_string(),
                            why: format!("in {}", pick.name),
                            is_ticked,
                            key,
                        };
                        rows.extend(
                            (!rows.iter().any(|known| known.key == row.key)).then_some(row),
                        );
                    }
                }
            }
            pick.branches.extend(chosen);
        }
        (!rows.is_empty()).then(|| Question {
            // Unlike any other fork this has a safe default: leave it out.
            preset: (is_known || self.request.grants.extras).then(String::new),
            ..Question::new(
                AnswerKey::Seen("optional files".into()),
                "Optional files",
                QuestionForm::Checklist {
                    rows,
                    summary: String::new(),
                },
            )
        })
    }

    pub(super) fn describe(&self, plan: &mut Plan, changes: &Changes) {
        plan.changes = changes.lines(false);
        let others = changes.lines(true);
        plan.consents.extend(
            (!others.is_empty() && !plan.grants.extras).then_some(Consent::ChangeOthers(others)),
        );
        plan.warnings.extend(changes.overridden());
        for (from, relation, id) in changes.recommended() {
            plan.notes.push(
                format!("{} recommends {id} {}", from.name, relation.versions)
                    .trim_end()
                    .to_owned(),
            );
        }
        let orphans = changes.orphans();
        plan.notes.extend((!orphans.is_empty()).then(|| {
            format!(
                "no longer needed, but still installed: {}",
                orphans.join(", ")
            )
        }));
    }

    /// Says which branches were taken, which facts were overridden, and why a version is not the newest.
    fn explain_choices(&self, plan: &mut Plan, forks: &mut Forks, solution: &Solution) {
        let instance = forks.universe.instance;
        plan.notes.append(&mut forks.notes);
        plan.notes.extend(held_back(forks, solution));
        for pick in solution.iter().filter(|pick| !pick.is_kept) {
            for step in pick.steps(instance.side) {
                match step {
                    Step::Fork(fork) => {
                        let taken = fork
                            .branches
                            .iter()
                            .find(|branch| pick.branches.get(&fork.id) == Some(&branch.id));
                        plan.choices.extend(taken.map(|branch| {
                            (format!("{}, {}", pick.name, fork.id), branch.label.clone())
                        }));
                    }
                    Step::Relation(it)
                        if it.project().is_none()
                            && it.kind != RelationKind::Recommends
                            && forks.universe.has_fact(it).unwrap_or(false)
                                != (it.kind == RelationKind::Depends) =>
                    {
                        let (verb, what) = (
                            if it.kind == RelationKind::Depends {
                                "needs"
                            } else {
                                "conflicts with"
                            },
                            &it.subject,
                        );
                        plan.warnings.push(format!(
                            "ignored: {} {verb} {what:?} {}",
                            pick.name, it.versions
                        ));
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Why each wanted project that does not get its newest version does not.
fn held_back(forks: &mut Forks, solution: &Solution) -> Vec<String> {
    let mut notes = Vec::new();
    for pick in solution {
        let is_free = forks.demand.wanted.contains(&(pick.id.clone(), None));
        let newest = forks
            .universe
            .project(&pick.id)
            .and_then(|it| it.ok()?.releases.first().cloned());
        if let Some(newest) = newest.filter(|newest| is_free && newest.id != pick.release.id) {
            let mut demand = Demand {
                force: false,
                ..forks.demand.clone()
            };
            demand.held.insert(pick.id.clone(), newest.id.to_string());
            let why = forks
                .solve(&demand, false)
                .err()
                .map_or("it would move an installed mod back".into(), |error| {
                    forks::reason(&error)
                });
            notes.push(format!(
                "taking {} {}, not {}: {why}",
                pick.name, pick.release.id, newest.id
            ));
        }
    }
    notes
}

/// The id and version of a project that is asked for by name.
pub(super) fn want(
    universe: &mut Universe,
    id: &str,
    version: Option<&str>,
) -> Result<(String, Option<String>)> {
    let id = universe.prepare(id, version)?;
    let installed = universe
        .instance
        .get(&id)
        .map(|known| known.version.as_str());
    let Some(project) = universe
        .project(&id)
        .and_then(Result::ok)
        .filter(|project| !project.releases.is_empty())
    else {
        return Err(Error::failed(format!("{id} cannot be installed"))
            .why("no library has a version of it")
            .remedy("add a library that has one"));
    };
    let exact = version.map(|typed| {
        let is_meant = |it: &&Arc<Release>| {
            it.modrinth
                .as_ref()
                .is_some_and(|origin| origin.version_id == typed)
        };
        let release = project
            .release(typed)
            .or_else(|| project.releases.iter().find(is_meant))
            .map(|release| release.id.as_str());
        release
            .or(installed.filter(|installed| *installed == typed))
            .map(str::to_owned)
            .ok_or_else(|| project.unknown_version(typed))
    });
    Ok((id, exact.transpose()?))
}
