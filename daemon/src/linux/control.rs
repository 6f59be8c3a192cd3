//! The daemon's end of the local socket.
//!
//! Its name is abstract, so each network namespace has its own, and nothing is left when the daemon
//! dies. Such a name has no permissions, so each end asks the kernel who the other is.

use std::io::{self, ErrorKind, Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};

use rustix::net::sockopt::socket_peercred;
use rustix::process::{Uid, geteuid};

use crate::calls::{Call, Event, Reply};

const MAX_CLIENTS: usize = 32;
const MAX_CALL: usize = 1 << 16;
/// A client that has this much unread is cut off.
const MAX_UNREAD: usize = 4 << 20;

/// The answer to anyone but the owner and root.
pub const DENIED: &str = "permission denied: only the user who started the daemon may use it";

/// The socket of the daemon whose TUN device has this name.
pub fn address(tun: &str) -> io::Result<SocketAddr> {
    SocketAddr::from_abstract_name(format!("manyhopd/{tun}"))
}

pub(super) struct Client {
    pub stream: UnixStream,
    input: Vec<u8>,
    output: Vec<u8>,
    is_watching: bool,
    /// It will send no more.
    pub is_done: bool,
    pub is_broken: bool,
}

impl Client {
    /// Reads what has come, and answers each whole line.
    pub fn serve(&mut self, mut answer: impl FnMut(Call) -> Reply) {
        let mut bytes = [0; 4096];
        match self.stream.read(&mut bytes) {
            Ok(0) => {
                self.is_done = true;
                self.input.push(b'\n');
            }
            Ok(length) => self.input.extend(&bytes[..length]),
            Err(error) => self.is_broken |= error.kind() != ErrorKind::WouldBlock,
        }
        while let Some(end) = self.input.iter().position(|&byte| byte == b'\n') {
            let line: Vec<u8> = self.input.drain(..=end).collect();
            if !line.trim_ascii().is_empty() {
                let call = Call::parse(&line);
                self.is_watching |= call == Ok(Call::Watch);
                self.queue(&call.map_or_else(Reply::Error, &mut answer));
            }
        }
        if self.input.len() > MAX_CALL {
            self.queue(&Reply::Error(format!("a call has at most {MAX_CALL} bytes")));
            (self.is_done, self.is_watching) = (true, false);
        }
    }

    fn queue(&mut self, reply: &Reply) {
        self.is_broken |= self.output.len() > MAX_UNREAD;
        if !self.is_broken {
            serde_json::to_writer(&mut self.output, reply).expect("memory takes any JSON");
            self.output.push(b'\n');
        }
    }

    pub fn has_output(&self) -> bool {
        !self.output.is_empty()
    }

    fn flush(&mut self) {
        match self.has_output().then(|| self.stream.write(&self.output)) {
            Some(Ok(length)) => drop(self.output.drain(..length)),
            Some(Err(error)) => self.is_broken |= error.kind() != ErrorKind::WouldBlock,
            None => {}
        }
    }
}

pub(super) struct Control {
    pub listener: UnixListener,
    pub clients: Vec<Client>,
    /// Who started the daemon.
    owner: Uid,
}

impl Control {
    pub fn open(tun: &str) -> io::Result<Self> {
        let listener = UnixListener::bind_addr(&address(tun)?)?;
        listener.set_nonblocking(true)?;
        Ok(Self { listener, clients: Vec::new(), owner: geteuid() })
    }

    pub fn accept(&mut self) {
        let Ok((stream, _)) = self.listener.accept() else { return };
        let is_allowed =
            socket_peercred(&stream).is_ok_and(|peer| peer.uid == self.owner || peer.uid.is_root());
        let is_broken = stream.set_nonblocking(true).is_err();
        let (input, output) = Default::default();
        let mut client =
            Client { stream, input, output, is_watching: false, is_done: false, is_broken };
        if is_allowed && self.clients.len() < MAX_CLIENTS {
            return self.clients.push(client);
        }
        client.queue(&Reply::Error(match is_allowed {
            true => format!("the daemon has {MAX_CLIENTS} clients already"),
            false => DENIED.into(),
        }));
        client.flush();
    }

    /// Gives the events to those who watch, and sends what it can.
    pub fn flush(&mut self, events: Vec<Event>) {
        for reply in events.into_iter().map(Reply::Event) {
            self.clients
                .iter_mut()
                .filter(|client| client.is_watching)
                .for_each(|client| client.queue(&reply));
        }
        self.clients.retain_mut(|client| {
            client.flush();
            !client.is_broken && (!client.is_done || client.is_watching || client.has_output())
        });
    }

    /// Waits a little for the clients to take their last lines.
    pub fn close(self) {
        let end = std::time::Instant::now() + std::time::Duration::from_secs(1);
        for mut client in self.clients {
            let left = end.saturating_duration_since(std::time::Instant::now());
            _ = (client.stream.set_nonblocking(false))
                .and_then(|()| client.stream.set_write_timeout(Some(left)))
                .and_then(|()| client.stream.write_all(&client.output));
        }
    }
}
