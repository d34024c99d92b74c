//! A program runs in a process group of its own, so that nothing it starts outlives it or us.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{Child, Command, Stdio},
};

use nix::{
    sys::signal::{Signal, killpg},
    unistd::Pid,
};

/// This script waits until its standard input closes, and then kills its process group.
const WATCHDOG_SCRIPT: &str = "trap '' HUP INT TERM; read -r line; kill -s KILL 0";

/// A `ProcessGroup` is a program and all that it started. They are killed when this value is
/// dropped, or when this process is killed.
pub struct ProcessGroup {
    pub program: Child,
    /// The watchdog is a shell that leads the group, and kills it once the pipe from this process
    /// closes. Nothing of ours runs after a `SIGKILL`, and the program would go on to write in the
    /// next job's folder.
    watchdog: Option<Child>,
}

impl ProcessGroup {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        let mut watchdog = start_watchdog().ok();
        // Without a watchdog, 0 makes the program lead a new group itself.
        let group_id = watchdog.as_ref().map_or(0, Child::id);
        match command.process_group(group_id as i32).spawn() {
            Ok(program) => Ok(Self { program, watchdog }),
            Err(error) => {
                if let Some(watchdog) = &mut watchdog {
                    stop_watchdog(watchdog);
                }
                Err(error)
            }
        }
    }

    pub fn kill(&self) {
        let leader = self.watchdog.as_ref().unwrap_or(&self.program);
        let _ = killpg(Pid::from_raw(leader.id() as i32), Signal::SIGKILL);
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        let is_running = matches!(self.program.try_wait(), Ok(None));
        if is_running {
            self.kill();
            // The program may have left the group.
            let _ = self.program.kill();
            let _ = self.program.wait();
        }
        if let Some(watchdog) = &mut self.watchdog {
            stop_watchdog(watchdog);
        }
    }
}

fn start_watchdog() -> io::Result<Child> {
    Command::new("/bin/sh")
        .args(["-c", WATCHDOG_SCRIPT])
        .env_clear()
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
}

/// Ends the watchdog and its group. Waiting is enough, because it closes the pipe first.
fn stop_watchdog(watchdog: &mut Child) {
    let _ = watchdog.wait();
}
