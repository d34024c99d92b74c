//! A program and all that it started, of which nothing is left running afterwards.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{Child, Command, Stdio},
};

use nix::{
    sys::signal::{Signal, killpg},
    unistd::Pid,
};

/// A program and all that it started, killed when dropped or when this process is.
pub(super) struct Group {
    pub(super) program: Child,
    /// A shell that leads the group, and kills it once the pipe from this process closes. Nothing
    /// of ours runs after a `SIGKILL`, and the program would go on to write in the next job's folder.
    guard: Option<Child>,
}

impl Group {
    pub(super) fn start(command: &mut Command) -> io::Result<Self> {
        let mut guard = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .env_clear()
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .ok();
        match command
            .process_group(guard.as_ref().map_or(0, Child::id) as i32)
            .spawn()
        {
            Ok(program) => Ok(Self { program, guard }),
            Err(error) => {
                // Waiting closes its pipe first.
                let _ = guard.as_mut().map(Child::wait);
                Err(error)
            }
        }
    }

    pub(super) fn kill(&self) {
        let leader = self.guard.as_ref().unwrap_or(&self.program);
        let _ = killpg(Pid::from_raw(leader.id() as i32), Signal::SIGKILL);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if matches!(self.program.try_wait(), Ok(None)) {
            self.kill();
            // It may have left the group.
            let _ = (self.program.kill(), self.program.wait());
        }
        let _ = self.guard.as_mut().map(Child::wait);
    }
}
