//! One node's daemon, ours or babeld: starting it, hearing from it and ending it.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use manyhop_catalog::Settings;
use manyhop_experiment::{Experiment, ProtocolSetting};
use manyhop_mobility::Waypoint;
use manyhopd::calls::{Call, Reply};
use manyhopd::config::DEFAULT_TUN;
use manyhopd::host::Needs;
use rustix::fs::{MemfdFlags, memfd_create};
use rustix::process::{
    Pid, Signal, getpid, getppid, kill_process, set_parent_process_death_signal,
};

use crate::scope::{BABELD, BabeldParams};
use crate::{PREFIX_LENGTH, RADIO, address};

/// The longest that a daemon may take to start, or to end.
const PATIENCE: Duration = Duration::from_secs(30);
/// The daemons yield to this process, since every one of their frames has to pass through it.
const NICENESS: i32 = 15;

/// Where the daemons are.
#[derive(Clone, Debug)]
pub struct Programs {
    /// Ours.
    pub manyhopd: PathBuf,
}

/// What runs on every node.
pub(crate) enum Kind {
    Ours(PathBuf, Needs),
    /// With its version.
    Babeld(PathBuf, BabeldParams, String),
}

fn find_babeld() -> Result<(PathBuf, String), String> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path)
        .chain(["/usr/local/sbin", "/usr/sbin", "/sbin"].map(Into::into));
    let program = folders.map(|folder| folder.join(BABELD)).find(|program| program.is_file());
    let program = program.ok_or("babeld is not installed; on Debian: apt install babeld")?;
    let output = Command::new(&program).arg("-V").output();
    let output = output.map_err(|error| format!("cannot start {}: {error}", program.display()))?;
    let version = String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
        .trim()
        .replace("babeld-", "");
    Ok((program, version))
}

impl Kind {
    pub fn of(
        ProtocolSetting { name, values }: &ProtocolSetting,
        programs: &Programs,
    ) -> Result<Self, String> {
        if name == BABELD {
            let (program, version) = find_babeld()?;
            let params =
                serde_json::from_value(values.clone().into()).map_err(|e| e.to_string())?;
            return Ok(Self::Babeld(program, params, version));
        } else if !programs.manyhopd.is_file() {
            return Err(format!(
                "{} is missing; build it with scripts/manyhop",
                programs.manyhopd.display()
            ));
        }
        let mut settings = Settings::new(name)?;
        for (key, value) in values.iter().filter(|(_, value)| !value.is_null()) {
            settings.set(key, value).map_err(|error| error.to_string())?;
        }
        Ok(Self::Ours(programs.manyhopd.clone(), Needs::of(&settings)?))
    }

    /// What our protocol needs. babeld needs none of it.
    pub fn needs(&self) -> Needs {
        if let Self::Ours(_, needs) = self { *needs } else { Needs::default() }
    }
}

/// A file that has no name.
fn scratch() -> io::Result<File> {
    Ok(memfd_create("manyhop", MemfdFlags::CLOEXEC)?.into())
}

fn ours(program: &Path, needs: Needs, experiment: &Experiment, node: u32) -> io::Result<Command> {
    let (mut command, protocol) = (Command::new(program), &experiment.scenario.protocol);
    command.args(["--interface", RADIO, "--protocol", &protocol.name, "--address"]);
    command.arg(format!("{}/{PREFIX_LENGTH}", address(node))).stdin(Stdio::null());
    for (key, value) in protocol.values.iter().filter(|(_, value)| !value.is_null()) {
        command.arg(format!("--set=protocol.{key}={value}"));
    }
    if needs.position {
        // It gets its own track and no other's, as a line of BonnMotion's.
        let (track, end) =
            (&experiment.trace.tracks[node as usize], experiment.scenario.general.duration);
        let words = |Waypoint { time, position: p }| format!("{time} {} {} {} ", p.x, p.y, p.z);
        let mut file = scratch()?;
        writeln!(file, "{}", track.between(0.0, end.seconds()).map(words).collect::<String>())?;
        command.args(["--position", "/dev/stdin", "--form", "3d"]).stdin(file);
    }
    Ok(command)
}

fn babeld(program: &Path, params: &BabeldParams, node: u32) -> io::Result<Command> {
    manyhopd::linux::sys::set_address(RADIO, address(node), 32)?;
    let mut command = Command::new(program);
    let (kind, hello) =
        (if params.wireless { "wireless" } else { "wired" }, params.hello_interval.seconds());
    // It reads and writes no file of the host's.
    command.args(["-c", "/dev/null", "-I", "", "-S", "", "-C"]).stdin(Stdio::null());
    command.arg(format!("interface {RADIO} type {kind} hello-interval {hello:.3}"));
    Ok(command)
}

pub(crate) struct Daemon {
    child: Child,
    log: File,
    /// To ours, once it is ready.
    pub control: Option<UnixStream>,
    unread: Vec<u8>,
}

impl Daemon {
    /// Starts it in the namespace that this thread is in. The kernel kills it when this thread ends.
    #[allow(unsafe_code, reason = "a child must ask for that itself, before it starts")]
    pub fn start(kind: &Kind, experiment: &Experiment, node: u32) -> io::Result<Self> {
        let mut command = match kind {
            Kind::Ours(program, needs) => ours(program, *needs, experiment, node)?,
            Kind::Babeld(program, params, _) => babeld(program, params, node)?,
        };
        let (log, parent) = (scratch()?, getpid());
        let follow_parent = move || {
            rustix::process::nice(NICENESS)?;
            set_parent_process_death_signal(Some(Signal::KILL))?;
            (getppid() == Some(parent)).then_some(()).ok_or(ErrorKind::Interrupted.into())
        };
        // SAFETY: it makes only system calls, and takes no lock and no memory.
        unsafe { command.pre_exec(follow_parent) };
        let child = command
            .env("RUST_LOG", "off")
            .stdout(Stdio::null())
            .stderr(log.try_clone()?)
            .spawn()?;
        Ok(Self { child, log, control: None, unread: Vec::new() })
    }

    /// Waits until ours answers, from inside its namespace.
    pub fn connect(&mut self) -> io::Result<()> {
        let start = Instant::now();
        let stream = loop {
            self.check()?;
            match manyhopd::client::connect(DEFAULT_TUN) {
                Err(_) if start.elapsed() < PATIENCE => {
                    std::thread::sleep(Duration::from_millis(2))
                }
                result => break result?,
            }
        };
        stream.set_read_timeout(Some(PATIENCE))?;
        self.control = Some(stream);
        self.call(&Call::Watch)?;
        while self.read()?.is_some_and(|replies| replies.is_empty()) {}
        self.check()
    }

    pub fn call(&self, call: &Call) -> io::Result<()> {
        self.control.iter().try_for_each(|stream| manyhopd::client::send(stream, call))
    }

    /// Waits for more from ours, and gives the lines that are whole. None once it has ended.
    pub fn read(&mut self) -> io::Result<Option<Vec<Reply>>> {
        let mut bytes = [0; 1 << 14];
        let length = match self.control.as_mut().map_or(Ok(0), |stream| stream.read(&mut bytes)) {
            Err(error) if error.kind() != ErrorKind::ConnectionReset => return Err(error),
            Ok(length @ 1..) => length,
            _ => {
                self.control = None;
                return Ok(None);
            }
        };
        self.unread.extend(&bytes[..length]);
        let whole = self.unread.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let lines: Vec<u8> = self.unread.drain(..whole).collect();
        Ok(Some(
            serde_json::Deserializer::from_slice(&lines).into_iter().collect::<Result<_, _>>()?,
        ))
    }

    /// An error with its last words, if it has ended.
    pub fn check(&mut self) -> io::Result<()> {
        let Some(status) = self.child.try_wait()? else { return Ok(()) };
        let mut log = Vec::new();
        self.log.rewind().and_then(|()| self.log.read_to_end(&mut log))?;
        let log = String::from_utf8_lossy(&log);
        let mut lines = log.lines().filter(|line| !line.is_empty() && !line.starts_with("note:"));
        let words = lines.next_back().map(|line| format!(": {line}")).unwrap_or_default();
        Err(io::Error::other(format!("its daemon ended with {status}{words}")))
    }

    /// The most memory that it has held, in units of 10⁶ bytes.
    pub fn peak_rss_mb(&self) -> Option<f64> {
        manyhop_experiment::peak_rss_mb(&self.child.id().to_string())
    }

    pub fn signal(&mut self, signal: Signal) {
        // Once it has been waited for, its number can be another process's.
        if matches!(self.child.try_wait(), Ok(None)) {
            _ = kill_process(Pid::from_child(&self.child), signal);
        }
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.signal(Signal::KILL);
        _ = self.child.wait();
    }
}
