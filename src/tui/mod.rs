//! The full-screen interface.

use crate::{
    engine::error::{Error, Result},
    options::Options,
};

pub fn run(_options: Options) -> Result<()> {
    Err(Error::invalid("give a command").remedy("`forge-tui --help` lists them"))
}
