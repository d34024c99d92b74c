//! These tests compare pictures of the main screens with those in `snapshots/`.
//!
//! After changing a screen, run `INSTA_UPDATE=always cargo test --lib snapshot_tests`, and read
//! the difference before committing it.

mod driver;
mod screens;
