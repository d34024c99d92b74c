//! Running the steps that only a game's build has.

use super::{roms::RomStore, run_program, step::GameStep, toolchain_steps};
use crate::engine::{config::setup::Setup, error::Result, progress::StepResult, staging::Staging};

#[derive(Default)]
pub struct Runner {
    /// The store is opened by the first step that needs it.
    roms: Option<RomStore>,
}

impl Runner {
    pub fn run(&mut self, step: &GameStep, staging: &Staging) -> Result<StepResult> {
        match step {
            GameStep::CopyRom { dump, dest } => {
                let roms = self.roms(staging.setup)?;
                let source = roms.source_for(dump, dest.extension(), staging.reporter)?;
                staging.write_file(dest, source.open()?, Some(source.size()))?;
            }
            GameStep::Run(program) => {
                run_program::run(staging, program, self.roms(staging.setup)?)?
            }
            GameStep::MakeToolchain => toolchain_steps::make_toolchain(staging)?,
            GameStep::CheckLibraries(programs) => {
                return toolchain_steps::check_libraries(staging, programs);
            }
        }
        Ok(StepResult::Done)
    }

    fn roms(&mut self, setup: &Setup) -> Result<&RomStore> {
        let roms = match self.roms.take() {
            Some(roms) => roms,
            None => RomStore::open(setup)?,
        };
        Ok(self.roms.insert(roms))
    }
}
