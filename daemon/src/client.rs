//! The subcommands: each sends one call to a running daemon, and prints what comes back.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use rustix::process::geteuid;
use serde_json::{Value, json};

use crate::Failure;
use crate::calls::{Call, Event, PatternCall, Reply};
use crate::linux::control;

/// The wait for an answer, and unless told otherwise for the totals of a census.
const WAIT: Duration = Duration::from_secs(10);

/// A connection to the daemon of this network namespace whose TUN device has this name.
pub fn connect(tun: &str) -> io::Result<UnixStream> {
    let stream = UnixStream::connect_addr(&control::address(tun)?)?;
    let owner = rustix::net::sockopt::socket_peercred(&stream)?.uid;
    match owner.is_root() || owner == geteuid() || geteuid().is_root() {
        true => Ok(stream),
        false => Err(io::Error::new(ErrorKind::PermissionDenied, "it belongs to another user")),
    }
}

/// Sends one call.
pub fn send(mut stream: &UnixStream, call: &Call) -> io::Result<()> {
    stream.write_all(format!("{}\n", json!(call)).as_bytes())
}

/// The next line, or None once `end` has come.
fn receive(
    reader: &mut BufReader<UnixStream>,
    end: Option<Instant>,
) -> Result<Option<Reply>, Failure> {
    let left =
        end.map(|end| end.saturating_duration_since(Instant::now()).max(Duration::from_millis(1)));
    let mut line = String::new();
    match reader.get_ref().set_read_timeout(left).and_then(|()| reader.read_line(&mut line)) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
        Ok(1..) => serde_json::from_str(&line)
            .map(Some)
            .map_err(|e| Failure::Run(format!("cannot read the daemon's answer: {e}"))),
        _ => Err(Failure::Run("the daemon has closed the connection".into())),
    }
}

/// Makes a call and prints its answer. The events that belong to it follow, for at most `wait`.
pub fn run(tun: &str, call: Call, wait: Option<Duration>, as_json: bool) -> Result<(), Failure> {
    let stream = connect(tun).map_err(|error| {
        Failure::Run(match error.kind() {
            ErrorKind::ConnectionRefused => format!("no manyhopd runs here with the device {tun}"),
            _ => format!("cannot reach the daemon of {tun}: {error}"),
        })
    })?;
    let is_census = matches!(call, Call::Pattern(PatternCall::Census { .. }));
    let has_events = is_census || matches!(call, Call::Fetch { .. } | Call::Watch);
    let calls: Vec<_> = has_events.then_some(&Call::Watch).into_iter().chain([&call]).collect();
    // A daemon that turns us away says why, and does not read.
    calls.iter().for_each(|call| _ = send(&stream, call));
    let (mut reader, mut answer) = (BufReader::new(stream), Value::Null);
    let mut answers = 0..calls.len();
    while !answers.is_empty() {
        match receive(&mut reader, Some(Instant::now() + WAIT))? {
            Some(Reply::Ok(value)) => (answer, _) = (value, answers.next()),
            Some(Reply::Error(problem)) if problem == control::DENIED => {
                return Err(Failure::Run(problem));
            }
            Some(Reply::Error(problem)) => return Err(Failure::Input(problem)),
            Some(Reply::Event(_)) => {}
            None => return Err(Failure::Run("the daemon does not answer".into())),
        }
    }
    if !has_events {
        return match (as_json, call) {
            (true, _) => print(&format!("{answer:#}\n")),
            (_, Call::Status) => print(&status(&answer)),
            _ => print(&rows(&answer, "")),
        };
    }
    let end = wait.or(is_census.then_some(WAIT)).and_then(|wait| Instant::now().checked_add(wait));
    let mut has_any = call == Call::Watch;
    while let Some(Reply::Event(event)) = receive(&mut reader, end)? {
        let line = if as_json { format!("{}\n", json!(event)) } else { rows(&json!([event]), "") };
        match (&call, event) {
            (Call::Watch, _) => print(&line)?,
            (_, Event::Census { number, .. }) if is_census && answer["number"] == number => {
                has_any = true;
                print(&line)?;
            }
            (Call::Fetch { key: asked }, Event::Fetched { key, value }) if key == *asked => {
                let value =
                    value.ok_or(Failure::Run("no node has been found with that key".into()))?;
                return print(&if as_json { line } else { rows(&json!([value]), "") });
            }
            _ => {}
        }
    }
    has_any.then_some(()).ok_or(Failure::Run("nothing has come back in time; see --wait".into()))
}

fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()) {
        // A reader that has had enough, such as `head`, is no failure.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        written => {
            written.map_err(|e| Failure::Run(format!("cannot write to standard output: {e}")))
        }
    }
}

/// A value for people. Text can be a stranger's, so it gets no say over the terminal.
fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text
            .chars()
            .map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() })
            .collect(),
        Value::Number(number) if number.is_f64() => {
            format!("{}", (number.as_f64().unwrap_or_default() * 1e3).round() / 1e3)
        }
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
        Value::Object(fields) => {
            let shown = fields.iter().filter(|(key, value)| !value.is_null() && *key != "start");
            shown
                .map(|(key, value)| format!("{key}={}", plain(value)))
                .collect::<Vec<_>>()
                .join(" ")
        }
        other => other.to_string(),
    }
}

/// A line for each item of a list, or for each key of a table that has a value.
fn rows(value: &Value, indent: &str) -> String {
    match value {
        Value::Null => String::new(),
        Value::Array(items) => {
            items.iter().map(|item| format!("{indent}{}\n", plain(item))).collect()
        }
        Value::Object(fields) => {
            let width = fields.keys().map(String::len).max().unwrap_or(0);
            let shown = fields.iter().filter(|(_, value)| !value.is_null() && **value != json!([]));
            shown.map(|(key, value)| format!("{indent}{key:width$}  {}\n", plain(value))).collect()
        }
        Value::String(text) => text.lines().map(|line| format!("{indent}{line}\n")).collect(),
        other => format!("{indent}{other}\n"),
    }
}

fn status(status: &Value) -> String {
    let sections = [
        ("interfaces", "Interfaces"),
        ("neighbours", "Neighbours"),
        ("tables", "Tables"),
        ("counters", "Counters"),
        ("drops", "Dropped packets"),
        ("protocol_stats", "The protocol's counters"),
    ];
    let mut head = status.as_object().cloned().unwrap_or_default();
    head.retain(|key, _| key != "parameters" && sections.iter().all(|(own, _)| own != key));
    let section = |(key, title): (&str, &str)| match rows(&status[key], "  ") {
        text if text.is_empty() => format!("\n{title}: none\n"),
        text => format!("\n{title}\n{text}"),
    };
    rows(&head.into(), "") + &sections.map(section).concat()
}
