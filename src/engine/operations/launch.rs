//! Starting an installed item where its window can be seen.

use crate::engine::{
    Engine,
    catalog::Catalog,
    error::Result,
    formats::WindowUse,
    item::Item,
    launch::{Launch, LaunchOptions},
    progress::Reporter,
    system::{
        session::{self, Display},
        steam::Shortcut,
    },
};

impl Engine {
    pub fn launch(
        &self,
        catalog: &Catalog,
        item: &Item,
        options: LaunchOptions,
        reporter: Reporter,
    ) -> Result<Launch> {
        item.installed()?;
        let format = catalog.format_of(item);
        let window_use = format.window_use(item)?;
        let display = if options.here || window_use == WindowUse::Never {
            Display::Ours
        } else {
            session::display()
        };
        if matches!(display, Display::GameMode)
            && let Some(command) = Shortcut::new(&self.setup, Some(&item.id)).launch_command()?
        {
            if options.entry.is_some() || !options.args.is_empty() {
                reporter.warn(
                    "it starts through its Steam shortcut, which takes no entry and no arguments",
                );
            }
            return Ok(Launch::through_steam(&item.name, command));
        }

        let mut launch = format.launch(self.context(reporter), item, options)?;
        match display {
            Display::Borrowed(variables) => launch.show_on(variables),
            Display::GameMode => launch.lacks_shortcut = true,
            Display::None if window_use == WindowUse::Always => reporter.warn(format!(
                "there is no display here, so {} cannot open a window; \
                 `forge-tui steam add {}` lets Steam start it",
                item.name, item.id.id
            )),
            Display::None | Display::Ours => {}
        }
        Ok(launch)
    }
}
