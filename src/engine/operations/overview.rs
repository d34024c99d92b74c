//! One look at everything that the interface's home screen shows.

use crate::engine::{
    Engine, catalog::Catalog, error::Result, overview::Overview, progress::Reporter,
};

impl Engine {
    /// Recovers from any killed job, and then reads the libraries and the data folder.
    pub fn overview(&self, reporter: Reporter) -> Result<(Catalog, Overview)> {
        let missing_card = self.require_data_dir().err();
        for error in self.recover().iter().chain(&missing_card) {
            reporter.warn(error.in_full());
        }
        let catalog = self.scan(reporter)?;
        let mut overview = Overview {
            free_bytes: Self::free_space(self.data_dir()),
            cache_bytes: self.setup.cache().size(),
            missing_card,
            has_steam: self.has_steam(),
            ..Overview::default()
        };
        for item in &catalog.items {
            if item.install.is_some() && self.is_in_steam(Some(&item.id)) {
                overview.in_steam.push(Some(item.id.clone()));
            }
        }
        if self.is_in_steam(None) {
            overview.in_steam.push(None);
        }
        for job in self.jobs()? {
            if job.is_unwatched() {
                overview.unwatched.push(job.id);
            }
            let outcome = job.outcome();
            overview.jobs.push((job, outcome));
        }
        Ok((catalog, overview))
    }
}
