//! A job that did not succeed can be run again from the plan in its record, with the same answers
//! or with new ones.

use crate::{
    engine::{
        error::{Error, Result},
        jobs::Job,
        plan::Plan,
    },
    tui::{effect::Effect, screens::wizard, state::AppState, wizard::Wizard},
};

pub fn retry(job: Job, state: &AppState) -> Effect {
    let title = job.info.title.clone();
    // After a later job on the same item, what this one would replace has changed.
    if has_later_job_on_item(&job, state) {
        return Effect::task(title, move |_, _| {
            Ok(Wizard::from_plan(&recorded_plan(&job)?).next_step())
        });
    }
    Effect::task(title, move |context, reporter| {
        wizard::retry(&recorded_plan(&job)?, context, reporter)
    })
}

pub fn change_answers(job: Job) -> Effect {
    Effect::task(job.info.title.clone(), move |_, _| {
        Ok(Wizard::from_plan(&recorded_plan(&job)?).start_over())
    })
}

fn has_later_job_on_item(job: &Job, state: &AppState) -> bool {
    if job.info.item.is_none() {
        return false;
    }
    let mut jobs = state.disk.overview.jobs.iter();
    jobs.any(|(other, _)| other.id > job.id && other.info.item == job.info.item)
}

fn recorded_plan(job: &Job) -> Result<Plan> {
    job.plan().ok_or_else(|| {
        Error::failed("this job cannot be repeated from here")
            .remedy("start it again from the library")
    })
}
