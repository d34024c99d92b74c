//! Handing a request to the format that can plan it, and finishing the plan that comes back.

use crate::engine::{
    Engine,
    catalog::Catalog,
    context::Context,
    error::Result,
    formats::Profile,
    plan::{Goal, Plan, Planned, PurgeOffer, Request, wording::ExistingFilesNotice},
    progress::Reporter,
    system::session,
    text::detail_rows::DetailRows,
};

const PLUG_IN: &str = "this may take a while: plug the Deck in, and lengthen Steam's sleep timer";

impl Engine {
    /// Returns the questions that are still open, or the plan. It changes no install.
    pub fn plan(
        &self,
        catalog: &Catalog,
        request: &Request,
        reporter: Reporter,
    ) -> Result<Planned> {
        let context = self.context(reporter);
        let mut planned = match &request.goal {
            Goal::FetchLibrary(location) => location.plan(request)?.into(),
            Goal::Format(command) => catalog.formats.plan_command(context, command, request)?,
            Goal::Install { .. } | Goal::Repair(_) | Goal::Rollback(_) | Goal::Uninstall { .. } => {
                plan_for_item(context, catalog, request)?
            }
        };
        // A probe that was cancelled looks like a tool that does not work.
        reporter.check()?;
        if let Planned::Ready(plan) = &mut planned {
            plan.check_space(&self.setup);
            let is_long = plan.builds() || plan.first_uncached(&self.setup).is_some();
            if is_long && session::is_steamos() {
                plan.notes.push(PLUG_IN.into());
            }
        }
        Ok(planned)
    }

    /// Describes what `plan` will do. It contacts no host.
    pub fn review(&self, plan: &Plan) -> DetailRows {
        plan.review(&self.setup)
    }
}

fn plan_for_item(context: Context, catalog: &Catalog, request: &Request) -> Result<Planned> {
    let Some(id) = request.goal.item() else {
        return Err(request.names_no_item());
    };
    let item = catalog.get_anywhere(id)?;
    let format = catalog.format_of(&item);
    let mut planned = format.plan(context, &item, request)?;
    if let Planned::Ready(plan) = &mut planned {
        describe_user_files(plan, format.profile());
    }
    Ok(planned)
}

fn describe_user_files(plan: &mut Plan, profile: &Profile) {
    let wording = &profile.user_files;
    plan.existing_files = match &plan.request.goal {
        Goal::Uninstall { purge: true, .. } => ExistingFilesNotice::Purges {
            deletes: wording.purge_deletes.into(),
            keeps: wording.purge_keeps.into(),
        },
        Goal::Uninstall { item, purge: false } => {
            plan.purge_offer = Some(PurgeOffer {
                goal: Goal::Uninstall {
                    item: item.clone(),
                    purge: true,
                },
                what: wording.purge_subject.into(),
            });
            ExistingFilesNotice::Keeps(wording.uninstall_keeps.into())
        }
        _ => match wording.install_keeps {
            Some(kept) => ExistingFilesNotice::Keeps(kept.into()),
            None => ExistingFilesNotice::Replaces,
        },
    };
}
