//! The daemon's input and output: the devices, the clock, and the loop that waits for them.

pub mod control;
mod interface;
mod privileges;
pub mod sys;

use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;

use manyhop_core::{Duration, Instant};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, read};
use rustix::time::{ClockId, clock_gettime};
use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};
use tun_rs::{DeviceBuilder, SyncDevice};

use crate::calls::{Call, Reply};
use crate::config::Config;
use crate::host::Reading;
use crate::link::refusal;
use crate::position::Source;
use crate::{Failure, Host};
use control::Control;
use interface::Interface;
use privileges::Account;

/// The most frames or packets that are read from one device before the others have their turn.
const BATCH: usize = 64;
/// A daemon that has just been killed may hold the names for a moment yet.
const PATIENCE: std::time::Duration = std::time::Duration::from_secs(1);
const WARNING_GAP: Duration = Duration::from_secs(60);
/// The refusals that tell of a mistake in the set-up, or of an attack.
const WARNINGS: [(&str, &str); 6] = [
    (refusal::UNAUTHENTICATED, "were made with another key, or with none"),
    (refusal::KEYED, "were made with a key, and this daemon has none"),
    (refusal::REPLAYED, "were replays"),
    (refusal::OTHER_PROTOCOL, "are of a protocol or pattern that does not run here"),
    (refusal::OWN_ADDRESS, "came from another station with this host's address"),
    (refusal::NO_ROOM, "came from more stations than the table holds"),
];

/// The time since the system started. Nobody can set it, it goes on when the daemon restarts, and it
/// counts the time that a laptop sleeps, after which its neighbours have to be found again.
fn now() -> Instant {
    let Timespec { tv_sec, tv_nsec } = clock_gettime(ClockId::Boottime);
    Instant::from_nanos(tv_sec as u64 * 1_000_000_000 + tv_nsec as u64)
}

fn random_seed() -> io::Result<u64> {
    let mut bytes = [0; 8];
    rustix::io::retry_on_intr(|| {
        rustix::rand::getrandom(&mut bytes, rustix::rand::GetRandomFlags::empty())
    })?;
    Ok(u64::from_ne_bytes(bytes))
}

/// Makes an error into a failure to do something.
fn cannot(what: impl std::fmt::Display) -> impl Fn(io::Error) -> Failure {
    move |error| {
        let hint = match error.kind() {
            ErrorKind::PermissionDenied => {
                "; run it as root, or with CAP_NET_ADMIN and CAP_NET_RAW"
            }
            ErrorKind::AddrInUse | ErrorKind::ResourceBusy => {
                "; if another manyhopd runs here, give this one its own --tun"
            }
            _ => "",
        };
        Failure::Run(format!("cannot {what}: {error}{hint}"))
    }
}

fn patiently<T>(open: impl Fn() -> io::Result<T>) -> io::Result<T> {
    let start = std::time::Instant::now();
    loop {
        match open() {
            Err(error)
                if matches!(error.kind(), ErrorKind::AddrInUse | ErrorKind::ResourceBusy)
                    && start.elapsed() < PATIENCE =>
            {
                std::thread::sleep(PATIENCE / 50)
            }
            result => return result,
        }
    }
}

/// The kernel removes the device, with its address and routes, when it is closed.
fn open_tun(
    name: &str,
    (id, prefix_length): (manyhop_core::NodeId, u8),
    mtu: usize,
) -> io::Result<SyncDevice> {
    let tun = DeviceBuilder::new().name(name).mtu(mtu as u16).enable(false).build_sync()?;
    sys::set_address(name, id.0.into(), prefix_length)?;
    tun.enabled(true)?;
    tun.set_nonblocking(true)?;
    Ok(tun)
}

struct Daemon {
    host: Host,
    position: Source,
    tun: SyncDevice,
    interfaces: Vec<Interface>,
    changes: OwnedFd,
    control: Control,
    /// Readable once it is to end, and once there is a first position.
    signals: UnixStream,
    first_fix: Option<UnixStream>,
    buffer: Vec<u8>,
    /// For each of [`WARNINGS`], its count at the last warning, and the earliest time of the next.
    warned: [(u64, Instant); WARNINGS.len()],
}

/// Runs the daemon until it is told to end.
pub fn run(config: Config) -> Result<(), Failure> {
    let mut daemon = Daemon::open(config)?;
    let served = daemon.serve();
    daemon.host.stop(daemon.reading());
    daemon.flush();
    daemon.control.close();
    served
}

impl Daemon {
    fn open(
        Config { setup, mut position, tun: name, user, warnings }: Config,
    ) -> Result<Self, Failure> {
        let mtus = setup.interfaces.iter().map(|name| Interface::check(name));
        let mtu = mtus.collect::<Result<Vec<_>, _>>()?.into_iter().min().unwrap_or_default();
        let account = Account::find(user.as_deref())?;
        let (signals, _) = UnixStream::pair()
            .and_then(|(ours, theirs)| {
                signal_hook::low_level::pipe::register(SIGINT, theirs.try_clone()?)?;
                Ok((ours, signal_hook::low_level::pipe::register(SIGTERM, theirs)?))
            })
            .map_err(cannot("catch signals"))?;
        let control =
            patiently(|| Control::open(&name)).map_err(cannot("open the local socket"))?;
        let changes = interface::watch_all().map_err(cannot("watch the interfaces"))?;
        let open = |name: &String| Interface::open(name).map_err(cannot(format!("open {name}")));
        let interfaces = setup.interfaces.iter().map(open).collect::<Result<_, _>>()?;

        let seeds = random_seed().and_then(|one| Ok([one, random_seed()?]));
        let address = setup.address;
        let host = Host::new(setup, now(), mtu, seeds.map_err(cannot("draw a seed"))?)
            .map_err(Failure::Run)?;
        let tun = patiently(|| open_tun(&name, address, host.packet_mtu()))
            .map_err(cannot(format!("make the device {name} with /dev/net/tun")))?;
        account.give_up_privileges().map_err(cannot("give up privileges"))?;

        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        log::info!("{} runs as {}/{} on {name}", host.label(), address.0, address.1);
        let mut first_fix = None;
        if let Source::Gpsd(gpsd) = &position {
            log::info!("waiting for a position from gpsd");
            let (ours, mut theirs) = UnixStream::pair().map_err(cannot("follow gpsd"))?;
            gpsd.start(move || _ = theirs.write(&[0])).map_err(cannot("follow gpsd"))?;
            first_fix = Some(ours);
        }
        _ = position.seek(now(), 0.0);
        let (buffer, warned) = (vec![0; 1 << 16], Default::default());
        Ok(Self {
            host,
            position,
            tun,
            interfaces,
            changes,
            control,
            signals,
            first_fix,
            buffer,
            warned,
        })
    }

    fn reading(&self) -> Reading {
        let now = now();
        Reading { now, position: self.position.at(now) }
    }

    fn serve(&mut self) -> Result<(), Failure> {
        self.refresh_interfaces();
        for interface in self.interfaces.iter().filter(|interface| interface.port().is_none()) {
            log::warn!("{} is down or has no carrier; waiting for it", interface.name);
        }
        loop {
            self.flush();
            let ready = self.wait().map_err(cannot("wait for the devices"))?;
            let has = |row: usize| !(ready[row] - PollFlags::OUT).is_empty();
            let [signalled, changed, has_packets, has_caller, has_fix] = std::array::from_fn(has);
            let (first_port, first_client) = (5, 5 + self.interfaces.len());
            if signalled {
                return Ok(());
            } else if changed {
                self.refresh_interfaces();
            }
            (0..self.interfaces.len())
                .filter(|port| has(first_port + port))
                .for_each(|port| self.read_frames(port));
            if has_packets {
                self.read_packets()
                    .map_err(cannot("read the TUN device, which may have been deleted"))?;
            }
            for row in (first_client..ready.len()).filter(|&row| has(row)) {
                self.serve_client(row - first_client);
            }
            if has_caller {
                self.control.accept();
            }
            let at = self.reading();
            if self
                .first_fix
                .take_if(|_| has_fix)
                .inspect(|_| log::info!("gpsd has a fix"))
                .is_some()
                || self.host.deadline().is_some_and(|due| due <= at.now)
            {
                self.host.timeout(at);
            }
            self.warn(at.now);
        }
    }

    /// Sleeps until the host's deadline or a device is ready, and gives the state of each: five of
    /// its own, the interfaces and the clients.
    fn wait(&self) -> io::Result<Vec<PollFlags>> {
        let flags = |reads: bool, writes: bool| {
            let (none, input, output) = (PollFlags::empty(), PollFlags::IN, PollFlags::OUT);
            (if reads { input } else { none }) | if writes { output } else { none }
        };
        let own = [
            (self.signals.as_fd(), true),
            (self.changes.as_fd(), true),
            (self.tun.as_fd(), !self.host.link().is_busy()),
            (self.control.listener.as_fd(), true),
            (self.first_fix.as_ref().unwrap_or(&self.signals).as_fd(), self.first_fix.is_some()),
        ];
        let own = own.map(|(fd, reads)| PollFd::from_borrowed_fd(fd, flags(reads, false)));
        let ports = self
            .interfaces
            .iter()
            .map(|own| PollFd::new(&own.socket, flags(true, own.is_blocked())));
        let clients = self.control.clients.iter();
        let clients =
            clients.map(|own| PollFd::new(&own.stream, flags(!own.is_done, own.has_output())));
        let mut all: Vec<_> = own.into_iter().chain(ports).chain(clients).collect();
        let left =
            self.host.deadline().map(|due| std::time::Duration::from_nanos((due - now()).nanos()));
        match poll(&mut all, left.and_then(|left| left.try_into().ok()).as_ref()) {
            Ok(_) | Err(Errno::INTR) => Ok(all.iter().map(PollFd::revents).collect()),
            Err(error) => Err(error.into()),
        }
    }

    fn refresh_interfaces(&mut self) {
        // What has changed does not matter, nor whether some notices were lost.
        while matches!(read(&self.changes, &mut self.buffer[..]), Ok(1..) | Err(Errno::NOBUFS)) {}
        let at = self.reading();
        for (port, interface) in self.interfaces.iter_mut().enumerate() {
            if interface.refresh(self.host.needs().overhearing) {
                log::info!("{} is {}", interface.name, interface.port().map_or("down", |_| "up"));
                self.host.set_port(at, port, interface.port());
            }
        }
    }

    fn read_frames(&mut self, port: usize) {
        for _ in 0..BATCH {
            // An interface that has gone down gives one error.
            let Ok(length) = read(&self.interfaces[port].socket, &mut self.buffer[..]) else {
                return;
            };
            self.host.hear(self.reading(), port, &self.buffer[..length]);
        }
    }

    fn read_packets(&mut self) -> io::Result<()> {
        for _ in 0..BATCH {
            match self.tun.recv(&mut self.buffer) {
                Ok(length) => self.host.send(self.reading(), &self.buffer[..length]),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn serve_client(&mut self, row: usize) {
        let (at, client) = (self.reading(), &mut self.control.clients[row]);
        // It was not asked whether it has more to read, so it has hung up.
        client.is_broken |= client.is_done;
        client.serve(|call| {
            let answer = match call {
                Call::Seek { time } => self.position.seek(at.now, time).map(Into::into),
                Call::Status => self.host.call(at, call).map(|mut status| {
                    status["fix_age_s"] = json!(self.position.age());
                    status
                }),
                call => self.host.call(at, call),
            };
            answer.map_or_else(Reply::Error, Reply::Ok)
        });
    }

    /// Writes what the host has for the devices and the clients.
    fn flush(&mut self) {
        let mut frames = self.host.take_frames();
        for (port, interface) in self.interfaces.iter_mut().enumerate() {
            let own = frames.extract_if(.., |(to, _)| *to == port).map(|(_, frame)| frame);
            if let lost @ 1.. = interface.send(own) {
                self.host.counters().add("frames_not_taken_by_driver", lost);
            }
        }
        for packet in self.host.take_packets() {
            if self.tun.send(&packet).is_err() {
                self.host.counters().add("packets_not_taken_by_kernel", 1);
            }
        }
        self.control.flush(self.host.take_events());
    }

    fn warn(&mut self, now: Instant) {
        for ((name, why), (last, next)) in WARNINGS.into_iter().zip(&mut self.warned) {
            if let count = self.host.link().counters.get(name)
                && count > *last
                && *next <= now
            {
                log::warn!("refused frames that {why} ({count} so far)");
                (*last, *next) = (count, now + WARNING_GAP);
            }
        }
    }
}
