//! The few system calls on interfaces for which our libraries have no safe form.

#![allow(unsafe_code, reason = "each call is given a structure of the type and size that it takes")]

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::{AsFd, AsRawFd};

use rustix::net::{AddressFamily, SocketFlags, SocketType};

use crate::link::Port;
use crate::link::frame::ETHER_TYPE;

fn check(status: libc::c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// One of the requests of netdevice(7), about an interface of this thread's network namespace.
fn request(
    name: &str,
    code: libc::c_ulong,
    fill: impl FnOnce(&mut libc::ifreq),
) -> io::Result<libc::ifreq> {
    let socket = rustix::net::socket_with(
        AddressFamily::INET,
        SocketType::DGRAM,
        SocketFlags::CLOEXEC,
        None,
    )?;
    // SAFETY: all zeros are a valid `ifreq`.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    let room = request.ifr_name.iter_mut().take(libc::IFNAMSIZ - 1);
    room.zip(name.bytes()).for_each(|(place, byte)| *place = byte as libc::c_char);
    fill(&mut request);
    // SAFETY: these requests read and write one `ifreq`.
    check(unsafe { libc::ioctl(socket.as_raw_fd(), code as _, &raw mut request) })?;
    Ok(request)
}

/// What the kernel says of an interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Facts {
    pub index: i32,
    pub is_ethernet: bool,
    /// It is up and has a carrier.
    pub is_running: bool,
    pub port: Port,
}

pub(super) fn facts(name: &str) -> io::Result<Facts> {
    let ask = |code| request(name, code, |_| ()).map(|answer| answer.ifr_ifru);
    // SAFETY: each member is read after the request that fills it.
    let (index, flags, mtu, address) = unsafe {
        (
            ask(libc::SIOCGIFINDEX)?.ifru_ifindex,
            ask(libc::SIOCGIFFLAGS)?.ifru_flags,
            ask(libc::SIOCGIFMTU)?.ifru_mtu,
            ask(libc::SIOCGIFHWADDR)?.ifru_hwaddr,
        )
    };
    let mac = std::array::from_fn(|place| address.sa_data[place].to_ne_bytes()[0]);
    Ok(Facts {
        index,
        is_ethernet: address.sa_family == libc::ARPHRD_ETHER,
        is_running: i32::from(flags) & libc::IFF_RUNNING != 0,
        port: Port { mac, mtu: mtu as usize },
    })
}

/// Gives an interface its IPv4 address, and with that a route to its subnet.
pub fn set_address(name: &str, address: Ipv4Addr, prefix_length: u8) -> io::Result<()> {
    let mask = u32::MAX.checked_shl(32 - u32::from(prefix_length)).unwrap_or(0);
    for (code, value) in [(libc::SIOCSIFADDR, address), (libc::SIOCSIFNETMASK, mask.into())] {
        // As a `sockaddr_in`, which has a port before its address.
        let mut sa_data = [0; 14];
        sa_data[2..6].copy_from_slice(&value.octets().map(|byte| byte as libc::c_char));
        let address = libc::sockaddr { sa_family: libc::AF_INET as _, sa_data };
        request(name, code, |request| request.ifr_ifru.ifru_addr = address)?;
    }
    Ok(())
}

/// Ties a packet socket to our frames on one interface. That needs no privilege, so it can be done
/// again when the interface returns. The kernel ends promiscuous mode when the socket closes.
pub(super) fn bind(socket: impl AsFd, index: i32, is_promiscuous: bool) -> io::Result<()> {
    let socket = socket.as_fd().as_raw_fd();
    let address = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as _,
        sll_protocol: ETHER_TYPE.to_be(),
        sll_ifindex: index,
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    };
    // SAFETY: the length is that of the address.
    check(unsafe { libc::bind(socket, (&raw const address).cast(), size_of_val(&address) as _) })?;
    if !is_promiscuous {
        return Ok(());
    }
    let mr_type = libc::PACKET_MR_PROMISC as _;
    let mode = libc::packet_mreq { mr_ifindex: index, mr_type, mr_alen: 0, mr_address: [0; 8] };
    let (value, length) = ((&raw const mode).cast(), size_of_val(&mode) as _);
    // SAFETY: the length is that of the value.
    check(unsafe {
        libc::setsockopt(socket, libc::SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, value, length)
    })
}
