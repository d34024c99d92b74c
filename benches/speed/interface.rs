//! These parts measure what the full-screen interface costs, on a pseudo-terminal that claims to be
//! an SSH login.

use std::{
    fs,
    io::{self, Read, Write},
    sync::mpsc::{self, Receiver, Sender},
    thread,
    time::{Duration, Instant},
};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::{
    fixture::Fixture,
    support::{BINARY, Score},
};

const WARM_UP_TIME: Duration = Duration::from_secs(1);
const MEASURING_TIME: Duration = Duration::from_secs(4);
const OUTPUT_TIMEOUT: Duration = Duration::from_secs(20);

/// This is the interface running on a pseudo-terminal. It is killed when this is dropped.
struct Session {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    output: Receiver<Vec<u8>>,
}

struct Activity {
    bytes_per_second: f64,
    /// This is the processor time that was used.
    clock_ticks: f64,
}

/// Returns the seconds until the tabs are on screen.
pub fn seconds_to_first_screen(fixture: &Fixture) -> io::Result<f64> {
    let started = Instant::now();
    let session = Session::start(fixture)?;
    session.wait_for("Components");
    Ok(started.elapsed().as_secs_f64())
}

/// Measures what the interface sends to the terminal, when idle and during a download.
pub fn traffic(fixture: &Fixture) -> io::Result<Vec<Score>> {
    fixture.shell("head -c 16000000 /dev/urandom > served/big")?;
    fixture.write_game("port", &[fixture.fetch_step("big?2000000", "big.dat")])?;
    let session = Session::start(fixture)?;
    session.wait_for("available");
    let idle = session.measure_activity()?;

    let mut keyboard = session.master.take_writer().map_err(io::Error::other)?;
    keyboard.write_all(b"\r\r\r")?;
    session.wait_for("MB/s");
    let busy = session.measure_activity()?;
    fixture.forge("attach")?;

    let busy_label = "download over SSH, bytes a second";
    Ok(vec![
        Score::new("idle, bytes a second", idle.bytes_per_second, 0.0),
        Score::new("idle, clock ticks", idle.clock_ticks, 0.0),
        Score::new(busy_label, busy.bytes_per_second, 2000.0),
    ])
}

impl Session {
    fn start(fixture: &Fixture) -> io::Result<Self> {
        let pty = native_pty_system()
            .openpty(PtySize::default())
            .map_err(io::Error::other)?;
        let mut command = CommandBuilder::new(BINARY);
        command.args(["--library", "library"]);
        command.env_clear();
        command.cwd(fixture.home());
        command.env("HOME", fixture.home());
        command.env("TERM", "xterm-256color");
        command.env("LANG", "C.UTF-8");
        command.env("SSH_CONNECTION", "1");

        let reader = pty.master.try_clone_reader().map_err(io::Error::other)?;
        let (sender, output) = mpsc::channel();
        thread::spawn(move || forward_output(reader, &sender));
        let child = pty.slave.spawn_command(command).map_err(io::Error::other)?;
        Ok(Self {
            child,
            master: pty.master,
            output,
        })
    }

    fn wait_for(&self, text: &str) {
        let mut terminal = vt100::Parser::default();
        while !terminal.screen().contents().contains(text) {
            let bytes = self.output.recv_timeout(OUTPUT_TIMEOUT).expect(text);
            terminal.process(&bytes);
        }
    }

    /// Lets the interface finish what it is drawing, and then measures it for a few seconds.
    fn measure_activity(&self) -> io::Result<Activity> {
        thread::sleep(WARM_UP_TIME);
        self.drain_output();
        let ticks_before = self.clock_ticks()?;
        thread::sleep(MEASURING_TIME);
        Ok(Activity {
            bytes_per_second: self.drain_output() as f64 / MEASURING_TIME.as_secs_f64(),
            clock_ticks: self.clock_ticks()? - ticks_before,
        })
    }

    /// Discards the output that has arrived, and returns how many bytes it was.
    fn drain_output(&self) -> usize {
        self.output.try_iter().map(|bytes| bytes.len()).sum()
    }

    /// Returns the sum of the process's user and system time, which are fields 14 and 15.
    fn clock_ticks(&self) -> io::Result<f64> {
        let pid = self.child.process_id().unwrap_or(0);
        let stat = fs::read_to_string(format!("/proc/{pid}/stat"))?;
        let times = stat.split(' ').skip(13).take(2);
        Ok(times.filter_map(|field| field.parse::<f64>().ok()).sum())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

fn forward_output(mut reader: impl Read, sender: &Sender<Vec<u8>>) {
    let mut buffer = [0; 1 << 16];
    while let Ok(count) = reader.read(&mut buffer)
        && count > 0
    {
        let _ = sender.send(buffer[..count].to_vec());
    }
}
