//! An emulation from start to end.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, OwnedFd};

use manyhop_core::{Duration, Instant, cause, earliest};
use manyhop_experiment::{Experiment, Outcome, Run, Status, Switch};
use manyhopd::calls::Call;
use manyhopd::link::frame::{ETHER_TYPE, Ethernet};
use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::io::Errno;
use rustix::process::Signal;
use rustix::time::{Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec};
use serde_json::{Value, json};

use crate::accounts::{Accounts, Contents, number};
use crate::daemons::{Daemon, Kind, Programs};
use crate::medium::{Medium, Transmission, in_range};
use crate::namespaces::{Namespace, leave_the_host, mac};
use crate::scope::{NUMBER_LEN, catalog};
use crate::{PORT, address};

/// How often the daemons are looked at, and progress is told.
const CHECK: Duration = Duration::from_secs(1);
/// A frame that is this late can make a daemon take its link for broken.
const LATE: Duration = Duration::from_millis(100);
/// The most frames or packets that are read from one node before the others have their turn.
const BATCH: usize = 64;

/// What has become readable. Each but the timer is a node's.
#[derive(Clone, Copy)]
enum Source {
    Radio,
    Socket,
    Daemon,
    Timer,
}

const SOURCES: [Source; 4] = [Source::Radio, Source::Socket, Source::Daemon, Source::Timer];

/// The result of an emulation.
#[derive(Debug)]
pub struct Emulated {
    /// The part that a simulation has too.
    pub outcome: Outcome,
    /// All of it as it is printed and stored, without the keys that only a simulator knows.
    pub result: Value,
}

struct Emulation {
    kind: Kind,
    accounts: Accounts,
    medium: Medium,
    namespaces: Vec<Namespace>,
    daemons: Vec<Daemon>,
    epoll: OwnedFd,
    timer: OwnedFd,
    start: std::time::Instant,
    next_packet: u32,
    next_switch: usize,
    /// The end of the warm-up, until it has come.
    warmup: Option<Instant>,
    /// The frames that were [`LATE`], and the longest that any was.
    lateness: (u64, Duration),
    daemon_rss_mb: Option<f64>,
    buffer: Vec<u8>,
}

fn of_node(node: usize) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::other(format!("node {node}: {error}"))
}

/// Runs an experiment that has been [checked](crate::check), and tells `progress` the share done. An
/// error means that it could not begin; a run that fails has a result too.
///
/// The process must have one thread. It never returns to the host's network.
pub fn emulate(
    experiment: Experiment,
    programs: &Programs,
    progress: impl Fn(f64),
) -> Result<Emulated, String> {
    let kind = Kind::of(&experiment.scenario.protocol, programs)?;
    leave_the_host(experiment.nodes())?;
    let begun = std::time::Instant::now();
    let mut emulation =
        Emulation::new(kind, experiment).map_err(|e| format!("cannot begin: {e}"))?;
    let ending = emulation.run(progress).and_then(|status| emulation.end().map(|()| status));
    let run = &emulation.accounts.run;
    let failed = |status, error| Outcome {
        status,
        error: Some(error),
        ..Outcome::new(&run.experiment, catalog().versions)
    };
    let mut outcome = match ending {
        Ok(Status::Ok) => emulation.measure(),
        Ok(status) => {
            let limit = run.experiment.scenario.general.time_limit.seconds();
            failed(status, format!("passed its time limit of {limit} s"))
        }
        Err(error) => failed(Status::Crashed, error.to_string()),
    };
    outcome.cost =
        manyhop_experiment::Cost { wall_s: begun.elapsed().as_secs_f64(), ..Default::default() };
    Ok(Emulated { result: emulation.result(&outcome), outcome })
}

impl Emulation {
    /// Starts every daemon, with its radio down.
    fn new(kind: Kind, experiment: Experiment) -> io::Result<Self> {
        let (nodes, scenario) = (experiment.nodes(), &experiment.scenario);
        let is_babeld = matches!(kind, Kind::Babeld(..));
        let mut emulation = Self {
            kind,
            medium: Medium::new(nodes, scenario.radio.rate_mbps),
            warmup: Some(Instant::START + scenario.general.warmup),
            accounts: Accounts::new(Run::new(experiment)),
            namespaces: Vec::new(),
            daemons: Vec::new(),
            epoll: epoll::create(CreateFlags::CLOEXEC)?,
            timer: rustix::time::timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC)?,
            start: std::time::Instant::now(),
            next_packet: 0,
            next_switch: 0,
            lateness: Default::default(),
            daemon_rss_mb: None,
            buffer: vec![0; 1 << 16],
        };
        let Self { kind, accounts, namespaces, daemons, epoll, timer, .. } = &mut emulation;
        let watch = |fd: &dyn AsFd, source: Source, node: usize| {
            let data = EventData::new_u64((node * SOURCES.len() + source as usize) as u64);
            epoll::add(&*epoll, fd.as_fd(), data, EventFlags::IN)
        };
        watch(timer, Source::Timer, 0)?;
        let experiment = &accounts.run.experiment;
        for node in 0..nodes {
            let (row, hop_limit) = (node as usize, experiment.scenario.ip.hop_limit);
            let namespace = Namespace::new(node, is_babeld, hop_limit).map_err(of_node(row))?;
            daemons.push(Daemon::start(kind, experiment, node).map_err(of_node(row))?);
            watch(&*namespace.radio, Source::Radio, row)?;
            watch(&namespace.socket, Source::Socket, row)?;
            namespaces.push(namespace);
        }
        for (row, daemon) in daemons.iter_mut().enumerate().filter(|_| !is_babeld) {
            namespaces[row].enter().and_then(|()| daemon.connect()).map_err(of_node(row))?;
            daemon.control.iter().try_for_each(|stream| watch(stream, Source::Daemon, row))?;
        }
        Ok(emulation)
    }

    fn now(&self) -> Instant {
        Instant::from_nanos(self.start.elapsed().as_nanos() as u64)
    }

    fn run(&mut self, progress: impl Fn(f64)) -> io::Result<Status> {
        self.start = std::time::Instant::now();
        for (node, (namespace, daemon)) in self.namespaces.iter().zip(&self.daemons).enumerate() {
            if self.kind.needs().position {
                daemon.call(&Call::Seek { time: self.now().seconds() }).map_err(of_node(node))?;
            }
            let is_up = self.accounts.run.plan.is_up(node as u32, Instant::START);
            namespace.switch(is_up).map_err(of_node(node))?;
        }
        let general = &self.accounts.run.experiment.scenario.general;
        let (duration, limit) = (general.duration, general.time_limit);
        let is_cut_short = limit > Duration::ZERO && limit < duration;
        let end = Instant::START + if is_cut_short { limit } else { duration };
        let (mut next_check, mut ready) = (Instant::START, Vec::with_capacity(256));
        loop {
            let now = self.now().min(end);
            self.do_what_is_due(now)?;
            if next_check <= now || now == end {
                self.check_daemons()?;
                progress(now.seconds() / duration.seconds());
                next_check = now + CHECK;
            }
            if now == end {
                return Ok(if is_cut_short { Status::Timeout } else { Status::Ok });
            }
            self.wait(self.deadline().unwrap_or(end).min(next_check).min(end), &mut ready)?;
            for data in ready.drain(..).map(|event: epoll::Event| event.data.u64() as usize) {
                let node = data / SOURCES.len();
                match SOURCES[data % SOURCES.len()] {
                    Source::Radio => self.read_frames(node as u32),
                    Source::Socket => self.read_packets(node as u32),
                    Source::Daemon => _ = self.read_daemon(node, false)?,
                    Source::Timer => {}
                }
            }
        }
    }

    fn check_daemons(&mut self) -> io::Result<()> {
        self.daemons
            .iter_mut()
            .enumerate()
            .try_for_each(|(node, own)| own.check().map_err(of_node(node)))
    }

    fn deadline(&self) -> Option<Instant> {
        let plan = &self.accounts.run.plan;
        let packet = plan.sends.get(self.next_packet as usize).map(|send| send.at);
        let switch = plan.switches.get(self.next_switch).map(|switch| switch.at);
        earliest([packet, switch, self.warmup, self.medium.deadline()])
    }

    /// A frame lasts less than the millisecond in which epoll counts, so there is a timer.
    fn wait(&self, until: Instant, ready: &mut Vec<epoll::Event>) -> io::Result<()> {
        let left = std::time::Duration::from_nanos((until - self.now()).nanos().max(1));
        let time = Itimerspec {
            it_interval: Timespec::default(),
            it_value: left.try_into().map_err(io::Error::other)?,
        };
        rustix::time::timerfd_settime(&self.timer, TimerfdTimerFlags::empty(), &time)?;
        match epoll::wait(&self.epoll, rustix::buffer::spare_capacity(ready), None) {
            Ok(_) | Err(Errno::INTR) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    fn do_what_is_due(&mut self, now: Instant) -> io::Result<()> {
        while let Some(&Switch { at, node, up }) =
            self.accounts.run.plan.switches.get(self.next_switch)
            && at <= now
        {
            self.next_switch += 1;
            self.namespaces[node as usize].switch(up).map_err(of_node(node as usize))?;
        }
        while let Some(transmission) = self.medium.take_ended(now) {
            let late = now - transmission.end;
            self.lateness.0 += u64::from(late > LATE);
            self.lateness.1 = if late > self.lateness.1 { late } else { self.lateness.1 };
            self.carry(transmission);
        }
        if self.warmup.take_if(|end| *end <= now).is_some() {
            self.accounts.warmed_up();
            self.ask_for_counters()?;
        }
        while self
            .accounts
            .run
            .plan
            .sends
            .get(self.next_packet as usize)
            .is_some_and(|send| send.at <= now)
        {
            self.send_packet(self.next_packet);
            self.next_packet += 1;
        }
        Ok(())
    }

    fn ask_for_counters(&self) -> io::Result<()> {
        self.daemons
            .iter()
            .enumerate()
            .try_for_each(|(node, own)| own.call(&Call::Status).map_err(of_node(node)))
    }

    fn send_packet(&mut self, packet: u32) {
        self.accounts.sending(packet);
        let run = &mut self.accounts.run;
        let (send, mut data) = (run.send(packet), vec![0; run.size(packet).into()]);
        data[..NUMBER_LEN].copy_from_slice(&packet.to_be_bytes());
        let socket = &self.namespaces[send.source as usize].socket;
        if let Err(error) = socket.send_to(&data, (address(send.target), PORT)) {
            let is_full = error.kind() == ErrorKind::WouldBlock;
            let (ledger, number) = run.ledger_of(packet);
            ledger.dropped(number, 0, if is_full { cause::QUEUE_FULL } else { cause::NO_ROUTE });
        }
    }

    fn read_packets(&mut self, node: u32) {
        for _ in 0..BATCH {
            let Ok(length) = self.namespaces[node as usize].socket.recv(&mut self.buffer) else {
                return;
            };
            let (now, packet) = (self.now(), number(&self.buffer[..length]));
            if let Some(answer) = packet.and_then(|packet| self.accounts.arrived(now, node, packet))
            {
                self.send_packet(answer);
            }
        }
    }

    fn contents(&self, frame: &[u8]) -> Contents {
        Contents::of(frame, self.kind.needs().udp_port)
    }

    fn read_frames(&mut self, node: u32) {
        for _ in 0..BATCH {
            let Ok(length) = self.namespaces[node as usize].radio.recv(&mut self.buffer) else {
                return;
            };
            let (now, frame) = (self.now(), &self.buffer[..length]);
            // Where IPv6 could not be turned off, the kernel's chatter is no cost of our protocol's.
            let is_ours = matches!(Ethernet::parse(frame), Some((_, ETHER_TYPE, _)));
            if is_ours || matches!(self.kind, Kind::Babeld(..)) {
                let contents = self.contents(frame);
                self.accounts.queued(node, contents);
                if !self.medium.send(now, node, frame) {
                    self.accounts.lost(node, contents, "mac-queue-full");
                }
            }
        }
    }

    fn carry(&mut self, Transmission { end, sender, frame }: Transmission) {
        let (contents, Some((ethernet, ..))) = (self.contents(&frame), Ethernet::parse(&frame))
        else {
            return;
        };
        if !self.accounts.run.plan.is_up(sender, end) {
            return self.accounts.lost(sender, contents, cause::NODE_DOWN);
        }
        self.accounts.sent(contents, frame.len());
        let is_overheard = self.kind.needs().overhearing && !contents.is_link_message;
        let mut has_arrived = false;
        for node in in_range(&self.accounts.run, end, sender) {
            self.accounts.run.air.received(end, node, frame.len() as u32);
            let is_addressed = ethernet.to == mac(node);
            if (is_addressed || is_overheard || ethernet.is_broadcast())
                && self.namespaces[node as usize].radio.send(&frame).is_ok()
            {
                self.accounts.handed((sender, node), contents, is_addressed);
                has_arrived |= is_addressed || ethernet.is_broadcast();
            }
        }
        if !has_arrived {
            self.accounts.lost(sender, contents, "out-of-range");
        }
    }

    /// False once the daemon has ended.
    fn read_daemon(&mut self, node: usize, is_ending: bool) -> io::Result<bool> {
        let replies = self.daemons[node].read().map_err(of_node(node))?;
        let goes_on = replies.is_some();
        replies
            .into_iter()
            .flatten()
            .for_each(|reply| self.accounts.hear(node as u32, reply, is_ending));
        Ok(goes_on)
    }

    /// Takes the daemons' counters and ends them, and finds out which packets were still on their way.
    fn end(&mut self) -> io::Result<()> {
        self.ask_for_counters()?;
        let nodes = 0..self.daemons.len();
        let reports = 1 + usize::from(self.warmup.is_none());
        for node in nodes.clone() {
            while self.accounts.reports(node as u32) < reports && self.read_daemon(node, false)? {}
        }
        self.check_daemons()?;
        self.daemon_rss_mb = self.daemons.iter().filter_map(Daemon::peak_rss_mb).reduce(f64::max);
        self.daemons.iter_mut().for_each(|daemon| daemon.signal(Signal::TERM));
        for node in nodes {
            while self.read_daemon(node, true)? {}
        }
        while let Some(Transmission { sender, frame, .. }) = self.medium.take_ended(Instant::NEVER)
        {
            self.accounts.held(sender, self.contents(&frame));
        }
        Ok(())
    }

    fn measure(&self) -> Outcome {
        let Accounts { run, stats: [warmup, all], .. } = &self.accounts;
        let mut outcome = run.finish(catalog().versions, 0);
        outcome.warnings.clone_from(&run.experiment.warnings);
        for measured in outcome.measured.iter_mut() {
            let since = |(name, count): (&String, &u64)| {
                (name.clone(), count - warmup.get(name).unwrap_or(&0))
            };
            measured.after_warmup.protocol_stats = all.iter().map(since).collect();
            measured.protocol_stats = all.clone();
        }
        let (late, frames) = (self.lateness.0, run.air.counts.frames_sent);
        outcome.warnings.extend((late * 100 > frames).then(|| {
            format!(
                "this machine did not keep up: {late} of {frames} frames came over {} ms late, so delay and loss are too high",
                LATE.seconds() * 1e3
            )
        }));
        outcome
    }

    fn result(&self, outcome: &Outcome) -> Value {
        let mut result = json!(outcome);
        let linux = rustix::system::uname().release().to_string_lossy().into_owned();
        result["versions"] = json!({"manyhop": outcome.versions.manyhop, "linux": linux});
        if let Kind::Babeld(.., version) = &self.kind {
            result["versions"]["babeld"] = json!(version);
        }
        (result["emulated"], result["link"]) = (json!(true), json!("emulated"));
        let [all, warmup] = self.accounts.link_bytes;
        if outcome.measured.is_some() {
            result["emulation"] = json!({
                "link_bytes": all,
                "link_bytes_after_warmup": all - warmup,
                "late_frames": self.lateness.0,
                "latest_ms": self.lateness.1.seconds() * 1e3,
                "daemon_rss_mb": self.daemon_rss_mb,
            });
        }
        for keys in result.as_object_mut().into_iter() {
            keys.retain(|key, _| !["fingerprint", "structure"].contains(&key.as_str()));
        }
        result
    }
}

/// Ending them all at once takes no longer than ending one.
impl Drop for Emulation {
    fn drop(&mut self) {
        self.daemons.iter_mut().for_each(|daemon| daemon.signal(Signal::KILL));
    }
}
