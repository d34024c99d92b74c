//! Starting the process that runs a job, so that it outlives the login that asked for it.
//!
//! SteamOS kills everything in a login when it ends, `setsid` or not. A unit of the user's systemd
//! manager survives that, but inherits nothing, so the environment is handed over in a file.

use std::{
    env,
    ffi::OsString,
    fs, io,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, IoContext, Result},
    process, store,
    system::session,
};

/// This hidden command makes the binary a worker. The job's folder follows it.
pub const WORKER_COMMAND: &str = "worker";
/// This file may hold tokens, so only its owner can read it, and the worker deletes it at once.
const HANDOVER: &str = "environment.json";
/// This file marks a job whose worker runs in a systemd unit.
const IN_A_UNIT: &str = "in-a-unit";
const POLL_EVERY: Duration = Duration::from_millis(2);

#[derive(Serialize, Deserialize)]
struct Handover {
    variables: Vec<(OsString, OsString)>,
    /// This is the working folder.
    folder: Option<PathBuf>,
}

/// Which process was spawned in order to start a worker.
#[derive(Clone, Copy)]
enum Spawned {
    /// It ends at once, and succeeds even if the worker then dies.
    SystemdRun,
    Worker,
}

/// Starts a worker for the job in `folder`, and returns once `has_begun` says that it has.
pub(super) fn start(folder: &Path, unit: &str, has_begun: impl Fn() -> bool) -> Result<()> {
    let program = env::current_exe().cannot("find", "forge-tui")?;
    if let Some(systemd_run) = process::find_program("systemd-run") {
        save_handover(folder)?;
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
        if let Ok(child) = spawn(command, folder)
            && wait_for_start(child, Spawned::SystemdRun, &has_begun)
        {
            return Ok(());
        }
        let _ = fs::remove_file(folder.join(HANDOVER));
        let _ = fs::remove_file(folder.join(IN_A_UNIT));
    }
    let child = spawn(Command::new(&program), folder).cannot("start", &program)?;
    if wait_for_start(child, Spawned::Worker, &has_begun) {
        return Ok(());
    }
    Err(Error::failed("the job's worker did not start")
        .remedy("check that the data folder's drive has space, and try again"))
}

fn save_handover(folder: &Path) -> Result<()> {
    let handover = Handover {
        variables: env::vars_os().collect(),
        folder: env::current_dir()
            .ok()
            .filter(|working| working.to_str().is_some()),
    };
    store::save(&folder.join(HANDOVER), &handover)
}

fn spawn(mut command: Command, folder: &Path) -> io::Result<Child> {
    command
        .env_remove("LD_PRELOAD")
        .arg(WORKER_COMMAND)
        .arg(folder)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
}

/// Returns whether the job began. If it did not, `child` has been killed.
fn wait_for_start(mut child: Child, spawned: Spawned, has_begun: impl Fn() -> bool) -> bool {
    let limit = match spawned {
        Spawned::SystemdRun => Duration::from_secs(5),
        Spawned::Worker => Duration::from_secs(20),
    };
    let started = Instant::now();
    loop {
        let has_failed = match (child.try_wait(), spawned) {
            (Ok(None), _) => false,
            (Ok(Some(status)), Spawned::SystemdRun) => !status.success(),
            (Ok(Some(_)), Spawned::Worker) | (Err(_), _) => true,
        };
        if has_begun() {
            thread::spawn(move || child.wait());
            return true;
        }
        if has_failed || started.elapsed() > limit {
            let _ = child.kill();
            let _ = child.wait();
            return false;
        }
        thread::sleep(POLL_EVERY);
    }
}

/// A worker calls this first. If an environment was handed over, the worker starts again with it,
/// and the call does not return.
pub(super) fn adopt_environment(folder: &Path) -> Result<()> {
    let Some(handover) = store::load::<Handover>(&folder.join(HANDOVER))? else {
        // In a session of its own, closing the terminal does not reach it.
        let _ = nix::unistd::setsid();
        return Ok(());
    };
    fs::remove_file(folder.join(HANDOVER)).cannot("write in", folder)?;
    fs::write(folder.join(IN_A_UNIT), "").cannot("write in", folder)?;
    let working = handover.folder.filter(|working| working.is_dir());
    let error = Command::new(env::current_exe().cannot("find", "forge-tui")?)
        .arg(WORKER_COMMAND)
        .arg(folder)
        .env_clear()
        .envs(handover.variables)
        .env_remove("LD_PRELOAD")
        .current_dir(working.unwrap_or_else(|| "/".into()))
        .exec();
    Err(error).cannot("start", "forge-tui")
}

/// Returns the warning for a worker that the end of its login would kill.
pub(super) fn warning(folder: &Path) -> Option<&'static str> {
    let is_at_risk = session::is_steamos() && !folder.join(IN_A_UNIT).exists();
    is_at_risk.then_some(
        "there is no systemd user manager to run this job, so SteamOS will stop it when this \
         login ends; see `forge-tui doctor`",
    )
}
