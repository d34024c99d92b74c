//! A game computer is a folder that stands for one in the game, with a record of the bundles that
//! have been applied to it.
//!
//! ```text
//! DATA/computer/                       the default root
//! ROOT/.computer.json                  accounts, owners and modes
//! DATA/computers/SLUG/computer.json    one for each root: its bundles' receipts
//! ```
//! A job works on a copy of the root, and its commit makes the difference real.

mod apply;
mod begin;
mod diff;
mod finish;
mod job;
mod programs;
mod record;
mod table;
mod user_files;
mod working_copy;

pub use self::{
    job::{BundleChange, BundleJob},
    programs::GREYBEL,
    record::{BundleReceipt, Computer, Edition},
    working_copy::WorkingCopy,
};
