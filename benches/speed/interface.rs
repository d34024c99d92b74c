//! What the full-screen interface costs, on a pseudo-terminal that claims to be an SSH login.

use std::{
    fs,
    io::{self, Read, Write},
    sync::mpsc::{self, Receiver},
    time::{Duration, Instant},
};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::{BINARY, Bench, Score};

const WATCH_FOR: Duration = Duration::from_secs(4);

struct Session {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    output: Receiver<Vec<u8>>,
}

impl Session {
    fn open(bench: &Bench) -> io::Result<Self> {
        let pair = native_pty_system()
            .openpty(PtySize::default())
            .map_err(io::Error::other)?;
        let mut command = CommandBuilder::new(BINARY);
        command.args(["--library", "library"]);
        command.env_clear();
        command.cwd(&bench.top);
        command.env("HOME", &bench.top);
        [
            ("TERM", "xterm-256color"),
            ("LANG", "C.UTF-8"),
            ("SSH_CONNECTION", "1"),
        ]
        .iter()
        .for_each(|(name, value)| command.env(name, value));
        let (mut reader, (sender, output)) = (
            pair.master.try_clone_reader().map_err(io::Error::other)?,
            mpsc::channel(),
        );
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        Ok(Self {
            child: pair
                .slave
                .spawn_command(command)
                .map_err(io::Error::other)?,
            master: pair.master,
            output,
        })
    }

    fn wait_for(&self, words: &str) {
        let mut screen = vt100::Parser::default();
        while !screen.screen().contents().contains(words) {
            screen.process(
                &self
                    .output
                    .recv_timeout(Duration::from_secs(20))
                    .expect(words),
            );
        }
    }

    /// Bytes a second, and clock ticks of processor time, once it has settled.
    fn watch(&self) -> io::Result<(f64, f64)> {
        let ticks = || {
            let stat = fs::read_to_string(format!(
                "/proc/{}/stat",
                self.child.process_id().unwrap_or(0)
            ))?;
            io::Result::Ok(
                stat.split(' ')
                    .skip(13)
                    .take(2)
                    .filter_map(|field| field.parse::<f64>().ok())
                    .sum::<f64>(),
            )
        };
        std::thread::sleep(Duration::from_secs(1));
        let before = (self.output.try_iter().count(), ticks()?).1;
        std::thread::sleep(WATCH_FOR);
        Ok((
            self.output.try_iter().flatten().count() as f64 / WATCH_FOR.as_secs_f64(),
            ticks()? - before,
        ))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

/// Seconds until the tabs are on screen.
pub fn first_screen(bench: &Bench) -> io::Result<f64> {
    let (started, session) = (Instant::now(), Session::open(bench)?);
    session.wait_for("Components");
    Ok(started.elapsed().as_secs_f64())
}

pub fn traffic(bench: &Bench) -> io::Result<Vec<Score>> {
    bench.shell("head -c 16000000 /dev/urandom > served/big")?;
    bench.game("port", vec![bench.fetch("big?2000000", "big.dat")])?;
    let session = Session::open(bench)?;
    session.wait_for("available");
    let (idle_bytes, idle_ticks) = session.watch()?;
    let mut keys = session.master.take_writer().map_err(io::Error::other)?;
    keys.write_all(b"\r\r\r")?;
    session.wait_for("MB/s");
    let busy_bytes = session.watch()?.0;
    bench.forge("attach")?;
    let rows = [
        ("idle, bytes a second", idle_bytes, 0.0),
        ("idle, clock ticks", idle_ticks, 0.0),
        ("download over SSH, bytes a second", busy_bytes, 2000.0),
    ];
    Ok(rows
        .map(|(name, value, limit)| (name.into(), value, limit))
        .into())
}
