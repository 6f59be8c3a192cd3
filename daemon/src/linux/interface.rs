//! A real interface: its packet socket, and whether it is there.

use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;

use rustix::io::Errno;
use rustix::net::netlink::SocketAddrNetlink;
use rustix::net::{AddressFamily, SocketFlags, SocketType, sockopt};

use super::sys::{self, Facts};
use crate::Failure;
use crate::link::{MIN_MTU, Port};

/// The frames that wait for the driver to take more, as many as a simulated radio holds.
const MAX_WAITING: usize = 500;
/// Enough for several neighbours' windows of full frames. `net.core.rmem_max` may allow less.
const RECEIVE_BUFFER: usize = 2 << 20;
const FLAGS: SocketFlags = SocketFlags::CLOEXEC.union(SocketFlags::NONBLOCK);

/// A socket that becomes readable whenever any interface changes.
pub(super) fn watch_all() -> io::Result<OwnedFd> {
    let socket = rustix::net::socket_with(AddressFamily::NETLINK, SocketType::RAW, FLAGS, None)?;
    rustix::net::bind(&socket, &SocketAddrNetlink::new(0, libc::RTMGRP_LINK as u32))?;
    Ok(socket)
}

pub(super) struct Interface {
    pub name: String,
    pub socket: OwnedFd,
    /// None unless it is usable.
    bound: Option<Facts>,
    waiting: VecDeque<Vec<u8>>,
}

impl Interface {
    /// The MTU of an interface that we could use, whether it is up or not.
    pub fn check(name: &str) -> Result<usize, Failure> {
        let problem = match sys::facts(name) {
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => {
                "does not exist; see `ip link`".into()
            }
            Err(error) => return Err(Failure::Run(format!("interface `{name}`: {error}"))),
            Ok(facts) if !facts.is_ethernet => "does not carry Ethernet frames".into(),
            Ok(facts) if facts.port.mtu < MIN_MTU => format!("has an MTU under {MIN_MTU}"),
            Ok(facts) => return Ok(facts.port.mtu),
        };
        Err(Failure::Input(format!("interface `{name}` {problem}")))
    }

    pub fn open(name: &str) -> io::Result<Self> {
        let socket = rustix::net::socket_with(AddressFamily::PACKET, SocketType::RAW, FLAGS, None)?;
        sockopt::set_socket_recv_buffer_size_force(&socket, RECEIVE_BUFFER)
            .or_else(|_| sockopt::set_socket_recv_buffer_size(&socket, RECEIVE_BUFFER))?;
        Ok(Self { name: name.into(), socket, bound: None, waiting: VecDeque::new() })
    }

    pub fn port(&self) -> Option<Port> {
        self.bound.map(|facts| facts.port)
    }

    /// Looks at it again. True if it has changed.
    pub fn refresh(&mut self, is_promiscuous: bool) -> bool {
        let is_usable =
            |facts: &Facts| facts.is_ethernet && facts.is_running && facts.port.mtu >= MIN_MTU;
        let facts = sys::facts(&self.name).ok().filter(is_usable);
        if facts == self.bound {
            return false;
        }
        let bind = |facts: &Facts| {
            let bound = sys::bind(&self.socket, facts.index, is_promiscuous);
            bound.inspect_err(|error| log::warn!("cannot use {}: {error}", self.name)).is_ok()
        };
        self.bound = facts.filter(bind);
        self.waiting.clear();
        true
    }

    pub fn is_blocked(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Sends what waits, and then `frames`. Returns how many are lost.
    pub fn send(&mut self, frames: impl Iterator<Item = Vec<u8>>) -> usize {
        self.waiting.extend(frames);
        let mut lost = 0;
        while let Some(frame) = self.waiting.front() {
            match rustix::io::write(&self.socket, frame) {
                Err(Errno::AGAIN) => break,
                result => lost += usize::from(result.is_err()),
            }
            self.waiting.pop_front();
        }
        lost += self.waiting.len().saturating_sub(MAX_WAITING);
        self.waiting.truncate(MAX_WAITING);
        lost
    }
}
