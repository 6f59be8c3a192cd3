//! The nodes' network namespaces. They have no names, so the kernel removes them, with all that is in
//! them, when this process and its children have ended, however they do.

use std::fs::{self, File};
use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::os::fd::AsFd;

use manyhopd::link::frame::Mac;
use rustix::process::{Resource, Rlimit, getegid, geteuid, getrlimit, setrlimit};
use rustix::thread::{LinkNameSpaceType, UnshareFlags, move_into_link_name_space};
use tun_rs::{DeviceBuilder, Layer, SyncDevice};

use crate::{PORT, RADIO};

/// A node's namespace, radio, socket, log and connection to its daemon.
const FILES_PER_NODE: u64 = 5;
const TUN: &str = "/dev/net/tun";

#[allow(unsafe_code, reason = "only a split of the file table is unsafe, and none is asked for")]
fn unshare(flags: UnshareFlags) -> io::Result<()> {
    // SAFETY: the flags name only namespaces.
    Ok(unsafe { rustix::thread::unshare_unsafe(flags) }?)
}

/// Leaves the host's network for good, as root or else as the root of a new user namespace. The
/// process must have one thread.
pub(crate) fn leave_the_host(nodes: u32) -> Result<(), String> {
    let (limit, needed) = (getrlimit(Resource::Nofile), FILES_PER_NODE * u64::from(nodes) + 64);
    if limit.maximum.is_some_and(|most| most < needed) {
        return Err(format!("{nodes} nodes need {needed} open files, which is over `ulimit -Hn`"));
    } else if limit.current.is_some_and(|most| most < needed) {
        setrlimit(Resource::Nofile, Rlimit { current: Some(needed), ..limit })
            .map_err(|e| e.to_string())?;
    }
    let (uid, gid) = (geteuid().as_raw(), getegid().as_raw());
    let as_user = || {
        unshare(UnshareFlags::NEWUSER | UnshareFlags::NEWNET)?;
        fs::write("/proc/self/setgroups", "deny")?;
        fs::write("/proc/self/uid_map", format!("0 {uid} 1"))?;
        fs::write("/proc/self/gid_map", format!("0 {gid} 1"))
    };
    let as_root = geteuid().is_root() && unshare(UnshareFlags::NEWNET).is_ok();
    let left = if as_root { Ok(()) } else { as_user() };
    left.map_err(|error| {
        format!(
            "cannot make network namespaces: {error}. Run it as root, or allow user namespaces: `user.max_user_namespaces` must be over 0, `kernel.unprivileged_userns_clone` 1 on Debian, and `kernel.apparmor_restrict_unprivileged_userns` 0 on Ubuntu"
        )
    })?;
    File::options().read(true).write(true).open(TUN).map(drop).map_err(|error| {
        format!("cannot open {TUN}: {error}. It needs the module `tun` and, for any user but root, the usual mode of 666")
    })
}

/// The address of a node's radio.
pub(crate) fn mac(node: u32) -> Mac {
    let [a, b, c, d] = (node + 1).to_be_bytes();
    [2, 0, a, b, c, d]
}

/// One node's namespace, and our ends of its radio and of its application.
pub(crate) struct Namespace {
    handle: File,
    pub radio: SyncDevice,
    pub socket: UdpSocket,
}

impl Namespace {
    /// Makes a namespace and stays in it. Its radio is down.
    pub fn new(node: u32, has_ipv6: bool, hop_limit: u8) -> io::Result<Self> {
        unshare(UnshareFlags::NEWNET)?;
        let settings = [
            ("ipv6/conf/default/disable_ipv6", u8::from(!has_ipv6)),
            ("ipv6/conf/default/accept_dad", 0),
            ("ipv6/conf/default/router_solicitations", 0),
            ("ipv4/conf/default/send_redirects", 0),
            ("ipv4/conf/default/rp_filter", 0),
        ];
        // These are the namespace's own. Our daemon does without them, in a container that forbids them.
        for (name, value) in settings {
            let written = fs::write(format!("/proc/sys/net/{name}"), value.to_string());
            written.or_else(|e| {
                if has_ipv6 { Err(io::Error::other(format!("net/{name}: {e}"))) } else { Ok(()) }
            })?;
        }
        let builder = DeviceBuilder::new().name(RADIO).layer(Layer::L2).mac_addr(mac(node));
        let radio = builder.enable(false).build_sync()?;
        radio.set_nonblocking(true)?;
        let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT))?;
        socket.set_nonblocking(true)?;
        socket.set_ttl(hop_limit.into())?;
        Ok(Self { handle: File::open("/proc/thread-self/ns/net")?, radio, socket })
    }

    /// Goes into it. Devices and sockets are found by name in the namespace that a thread is in.
    pub fn enter(&self) -> io::Result<()> {
        Ok(move_into_link_name_space(self.handle.as_fd(), Some(LinkNameSpaceType::Network))?)
    }

    pub fn switch(&self, is_up: bool) -> io::Result<()> {
        self.enter().and_then(|()| self.radio.enabled(is_up))
    }
}
