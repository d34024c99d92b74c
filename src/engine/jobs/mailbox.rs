//! How an answer reaches a job that is waiting for one, without ever being written to disk.
//!
//! The job listens on a socket in the abstract namespace. Anyone can see that name, so the sender
//! proves itself with a token from a file that only this user can read.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    os::{
        linux::net::SocketAddrExt,
        unix::net::{SocketAddr, UnixListener, UnixStream},
    },
    path::Path,
    time::Duration,
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, IoContext, Result},
    progress::{Reporter, TICK},
    store,
};

const READ_TIMEOUT: Duration = Duration::from_secs(1);
const MAX_MESSAGE_BYTES: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Address {
    name: String,
    token: String,
}

/// One line of JSON with the token and the answer. No answer means that the user declined.
type Message = (String, Option<String>);

pub struct Mailbox {
    listener: UnixListener,
    token: String,
}

impl Mailbox {
    /// Opens a mailbox for one answer, and leaves its address in `file`.
    pub fn open(file: &Path) -> Result<Self> {
        let address = Address {
            name: format!("forge-tui-{}", random_hex()?),
            token: random_hex()?,
        };
        let listener = listen(&address.name).cannot("listen for", "an answer")?;
        store::save(file, &address)?;
        Ok(Self {
            listener,
            token: address.token,
        })
    }

    pub fn wait(self, reporter: Reporter) -> Result<Option<String>> {
        loop {
            if let Ok((stream, _)) = self.listener.accept()
                && let Some((token, answer)) = read_message(stream)
                && token == self.token
            {
                return Ok(answer);
            }
            reporter.sleep(TICK)?;
        }
    }
}

/// Sends `answer` to the mailbox whose address is in `file`.
pub fn send(file: &Path, answer: Option<&str>) -> Result<()> {
    if let Some(address) = store::load(file)?
        && write_message(&address, answer).is_ok()
    {
        return Ok(());
    }
    Err(Error::failed(
        "the job is no longer waiting for that answer",
    ))
}

fn random_hex() -> Result<String> {
    const SOURCE: &str = "/dev/urandom";
    let mut bytes = [0; 16];
    let mut source = File::open(SOURCE).cannot("read", SOURCE)?;
    source.read_exact(&mut bytes).cannot("read", SOURCE)?;
    Ok(hex::encode(bytes))
}

fn listen(name: &str) -> io::Result<UnixListener> {
    let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(name)?)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

fn read_message(stream: UnixStream) -> Option<Message> {
    let _ = stream.set_read_timeout(Some(READ_TIMEOUT));
    let mut line = String::new();
    let _ = BufReader::new(stream.take(MAX_MESSAGE_BYTES)).read_line(&mut line);
    serde_json::from_str(&line).ok()
}

fn write_message(address: &Address, answer: Option<&str>) -> io::Result<()> {
    let message: Message = (address.token.clone(), answer.map(str::to_owned));
    let line = serde_json::to_string(&message)? + "\n";
    let socket = SocketAddr::from_abstract_name(&address.name)?;
    UnixStream::connect_addr(&socket)?.write_all(line.as_bytes())
}
