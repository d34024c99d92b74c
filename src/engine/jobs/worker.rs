//! Starting the process that runs a job, so that it outlives the login that asked for it.
//!
//! SteamOS kills everything in a login when it ends, `setsid` or not. A unit of the user's systemd
//! manager survives that, but inherits nothing, so the environment is handed over in a file.

use std::{
    env,
    ffi::OsString,
    fs,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, IoContext, Result},
    process, store,
    system::session,
};

/// The hidden command that makes this binary a worker; the job's folder follows it.
pub const WORKER_COMMAND: &str = "worker";
/// It may hold tokens, so only its owner can read it, and the worker deletes it at once.
const HANDOVER: &str = "environment.json";
const IN_A_UNIT: &str = "in-a-unit";
const UNIT_TIMEOUT: Duration = Duration::from_secs(5);
const START_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Serialize, Deserialize)]
struct Handover {
    variables: Vec<(OsString, OsString)>,
    folder: Option<PathBuf>,
}

/// Returns once `has_begun`.
pub fn start(folder: &Path, unit: &str, has_begun: impl Fn() -> bool) -> Result<()> {
    let program = env::current_exe().cannot("find", "forge-tui")?;
    let spawn = |mut command: Command| {
        command
            .env_remove("LD_PRELOAD")
            .arg(WORKER_COMMAND)
            .arg(folder)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
    };
    if let Some(systemd_run) = process::find_program("systemd-run") {
        store::save(
            &folder.join(HANDOVER),
            &Handover {
                variables: env::vars_os().collect(),
                folder: env::current_dir().ok().filter(|it| it.to_str().is_some()),
            },
        )?;
        let mut command = process::tool(systemd_run);
        command
            .args([
                "--user",
                "--collect",
                "--quiet",
                &format!("--unit={unit}"),
                "--",
            ])
            .arg(&program);
        // It succeeds even if the worker dies at once.
        if spawn(command).is_ok_and(|child| wait(child, UNIT_TIMEOUT, true, &has_begun)) {
            return Ok(());
        }
        let _ = (
            fs::remove_file(folder.join(HANDOVER)),
            fs::remove_file(folder.join(IN_A_UNIT)),
        );
    }
    if wait(
        spawn(Command::new(&program)).cannot("start", &program)?,
        START_TIMEOUT,
        false,
        &has_begun,
    ) {
        return Ok(());
    }
    Err(Error::failed("the job's worker did not start")
        .remedy("check that the data folder's drive has space, and try again"))
}

fn wait(
    mut child: Child,
    limit: Duration,
    is_go_between: bool,
    has_begun: impl Fn() -> bool,
) -> bool {
    let started = Instant::now();
    loop {
        let has_failed = child.try_wait().map_or(true, |status| {
            status.is_some_and(|status| !is_go_between || !status.success())
        });
        if has_begun() {
            std::thread::spawn(move || child.wait());
            return true;
        }
        if has_failed || started.elapsed() > limit {
            let _ = (child.kill(), child.wait());
            return false;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// In the worker. If there is an environment to take over, it starts again with that and does not return.
pub fn adopt_environment(folder: &Path) -> Result<()> {
    let Some(Handover {
        variables,
        folder: working,
    }) = store::load(&folder.join(HANDOVER))?
    else {
        // A session of its own, so that closing the terminal does not reach it.
        let _ = nix::unistd::setsid();
        return Ok(());
    };
    fs::remove_file(folder.join(HANDOVER))
        .and_then(|()| fs::write(folder.join(IN_A_UNIT), ""))
        .cannot("write in", folder)?;
    let mut again = Command::new(env::current_exe().cannot("find", "forge-tui")?);
    again
        .arg(WORKER_COMMAND)
        .arg(folder)
        .env_clear()
        .envs(variables)
        .env_remove("LD_PRELOAD");
    Err(again
        .current_dir(
            working
                .filter(|it| it.is_dir())
                .unwrap_or_else(|| "/".into()),
        )
        .exec())
    .cannot("start", "forge-tui")
}

/// For a worker that the end of its login would kill.
pub fn warning(folder: &Path) -> Option<&'static str> {
    (session::is_steamos() && !folder.join(IN_A_UNIT).exists())
        .then_some("there is no systemd user manager to run this job, so SteamOS will stop it when this login ends; see `forge-tui doctor`")
}
