//! How an answer reaches a job that is waiting for one, without ever being written to disk.
//!
//! The job listens on a socket in the abstract namespace. Anyone can see that name, so the sender
//! proves itself with a token from a file that only this user can read.

use std::{
    io::{BufRead, BufReader, Read, Write},
    os::{
        linux::net::SocketAddrExt,
        unix::net::{SocketAddr, UnixListener, UnixStream},
    },
    path::Path,
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    error::{Error, IoContext, Result},
    progress::{Reporter, TICK},
    store,
};

#[derive(Serialize, Deserialize)]
struct Address {
    name: String,
    token: String,
}

pub struct Mailbox {
    listener: UnixListener,
    token: String,
}

impl Mailbox {
    /// Good for one answer. `file` is where its address is left.
    pub fn open(file: &Path) -> Result<Self> {
        let mut random = [0; 32];
        std::fs::File::open("/dev/urandom")
            .and_then(|mut source| source.read_exact(&mut random))
            .cannot("read", "/dev/urandom")?;
        let address = Address {
            name: format!("forge-tui-{}", hex::encode(&random[..16])),
            token: hex::encode(&random[16..]),
        };
        let listener = SocketAddr::from_abstract_name(&address.name)
            .and_then(|name| UnixListener::bind_addr(&name));
        let listener = listener
            .and_then(|it| it.set_nonblocking(true).map(|()| it))
            .cannot("listen for", "an answer")?;
        store::save(file, &address)?;
        Ok(Self {
            listener,
            token: address.token,
        })
    }

    pub fn wait(self, reporter: Reporter) -> Result<Option<String>> {
        loop {
            if let Ok((stream, _)) = self.listener.accept() {
                let _ = stream.set_read_timeout(Some(TICK * 20));
                let mut line = String::new();
                let _ = BufReader::new(stream.take(1 << 20)).read_line(&mut line);
                if let Ok((token, answer)) = serde_json::from_str::<(String, Option<String>)>(&line)
                    && token == self.token
                {
                    return Ok(answer);
                }
            }
            reporter.sleep(TICK)?;
        }
    }
}

pub fn send(file: &Path, answer: Option<&str>) -> Result<()> {
    let too_late = || Error::failed("the job is no longer waiting for that answer");
    let Address { name, token } = store::load(file)?.ok_or_else(too_late)?;
    let stream =
        SocketAddr::from_abstract_name(name).and_then(|name| UnixStream::connect_addr(&name));
    stream
        .and_then(|mut stream| {
            stream.write_all(format!("{}\n", serde_json::json!([token, answer])).as_bytes())
        })
        .map_err(|_| too_late())
}
