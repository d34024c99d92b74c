//! This is the `forge-tui` binary. It sets up the report of a panic, and the library does the rest.

fn main() -> color_eyre::Result<std::process::ExitCode> {
    color_eyre::config::HookBuilder::default()
        .display_env_section(false)
        .install()?;
    Ok(forge_tui::main())
}
