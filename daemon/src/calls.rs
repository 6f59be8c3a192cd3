//! What passes over the local socket, as one JSON object a line. Each call is also a subcommand.

use std::net::Ipv4Addr;

use clap::{Args, Subcommand, ValueEnum};
use manyhop_core::wire::Varint;
use manyhop_core::{Fetched, Hops, Vector};
use manyhop_flood::Scope;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::datagram::Datagram;

/// How much of a dropped packet an event shows: its headers, and the start of its data.
const SHOWN: usize = 64;

/// An application's bytes. In JSON they are a string if they are UTF-8, and else a list of numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct Bytes(pub Vec<u8>);

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "data must be a string or a list of bytes")]
enum Written {
    Text(String),
    List(Vec<u8>),
}

impl From<Written> for Bytes {
    fn from(written: Written) -> Self {
        match written {
            Written::Text(text) => Self(text.into()),
            Written::List(bytes) => Self(bytes),
        }
    }
}

impl From<Bytes> for Written {
    fn from(Bytes(bytes): Bytes) -> Self {
        String::from_utf8(bytes).map_or_else(|error| Self::List(error.into_bytes()), Self::Text)
    }
}

impl From<&str> for Bytes {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl Bytes {
    pub(crate) fn check(&self, what: &str, most: usize) -> Result<(), String> {
        let length = self.0.len();
        (length <= most)
            .then_some(())
            .ok_or(format!("{what} has at most {most} bytes, not {length}"))
    }
}

/// A request to a running daemon.
#[derive(Clone, Debug, PartialEq, Subcommand, Serialize, Deserialize)]
#[serde(tag = "call", rename_all = "kebab-case", deny_unknown_fields)]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub enum Call {
    /// Show the neighbours, tables and counters
    Status,
    /// Print what arrives for the patterns, and the packets that are dropped, until interrupted
    Watch,
    /// Go to a time in the trace that gives the position
    Seek {
        #[arg(allow_negative_numbers = true, value_name = "SECONDS")]
        time: f64,
    },
    /// Offer a value under a key, with the protocol `itr`
    Publish { key: Bytes, value: Bytes },
    /// Fetch the value that some node has published under a key
    Fetch { key: Bytes },
    #[command(flatten)]
    #[serde(untagged, skip_deserializing)]
    Pattern(PatternCall),
}

impl Call {
    /// One line from a client, or what is wrong with it.
    pub fn parse(line: &[u8]) -> Result<Self, String> {
        let value: Value = serde_json::from_slice(line).map_err(|error| error.to_string())?;
        let call = match value["call"].as_str() {
            Some(name) if PatternCall::has_subcommand(name) => {
                PatternCall::deserialize(value).map(Self::Pattern)
            }
            Some(name) if Self::has_subcommand(name) => Self::deserialize(value),
            _ => return Err("`call` must name one of the commands in `manyhopd --help`".into()),
        };
        call.map_err(|error| error.to_string())
    }
}

/// A request to one of the patterns.
#[derive(Clone, Debug, PartialEq, Subcommand, Serialize, Deserialize)]
#[serde(tag = "call", rename_all = "kebab-case", deny_unknown_fields)]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub enum PatternCall {
    /// Send a message to all nodes, or to those in a scope
    Flood {
        data: Bytes,
        /// What the applications on the way see when they decide about a custom scope
        #[arg(long, default_value = "", hide_default_value = true)]
        #[serde(default)]
        metadata: Bytes,
        #[command(flatten)]
        #[serde(default)]
        scope: FloodScope,
    },
    /// Let a flood of custom scope go on from this node
    PassOn {
        /// That of the event `pass-on`
        question: String,
        /// In place of the flood's own
        #[arg(long)]
        metadata: Option<Bytes>,
    },
    /// Count the nodes, or sum a value over them, and print the totals as they come in
    Census {
        /// What is summed, as set with `value`; 0 is 1 on every node
        #[arg(default_value_t)]
        #[serde(default)]
        resource: u32,
        /// The chance that each other node starts a token too
        #[arg(long, value_name = "P", default_value_t)]
        #[serde(default)]
        token_probability: f64,
    },
    /// Set what this node adds to a census of a resource, or with no value leave it out
    Value {
        resource: u32,
        #[arg(allow_negative_numbers = true)]
        value: Option<f64>,
    },
    /// Send a message to the base
    Exfiltrate { data: Bytes },
    /// Show the common operating picture: where each node is
    Map,
    /// Act on a local group
    Group {
        action: GroupAction,
        /// The group's number
        group: u32,
        /// What to send
        data: Option<Bytes>,
        /// The member to send it to [default: all]
        #[arg(long, value_name = "ADDRESS")]
        to: Option<Ipv4Addr>,
    },
    /// Send a message over one hop
    Send {
        data: Bytes,
        /// The neighbour [default: all]
        #[arg(long, value_name = "ADDRESS")]
        to: Option<Ipv4Addr>,
    },
}

/// What is done to a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs, reason = "each is the method of `Groups`")]
pub enum GroupAction {
    Form,
    Join,
    Leave,
    Hibernate,
    Wake,
    Dissolve,
    Members,
    Send,
}

/// Where a flood goes. With none of these, it is everywhere.
#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, long_about = None)]
pub struct FloodScope {
    /// Only within so many hops
    #[arg(long, value_name = "N")]
    pub hops: Option<u8>,
    /// Only within so many metres
    #[arg(long, value_name = "METRES")]
    pub distance: Option<f64>,
    /// Only in the box with these two corners
    #[arg(long, value_name = "X,Y,X,Y", value_delimiter = ',', allow_hyphen_values = true)]
    pub region: Option<Vec<f64>>,
    /// Only to one side: ne, nw, se or sw
    #[arg(long, value_name = "SIDE")]
    pub quadrant: Option<String>,
    /// Only as far as each node's application answers the event `pass-on`
    #[arg(long)]
    pub custom: bool,
}

impl FloodScope {
    pub(crate) fn resolve(self) -> Result<Scope, String> {
        let distance = self.distance.map(|metres| match metres {
            0.0..1e9 => Ok(Scope::Distance(Varint::steps(metres, 1.0))),
            _ => Err(format!("`distance` cannot be {metres}")),
        });
        let region = self.region.map(|corners| match corners[..] {
            [a, b, c, d] if corners.iter().all(|number| number.abs() < 1e9) => {
                Ok(Scope::region(Vector::planar(a, b), Vector::planar(c, d)))
            }
            _ => Err("`region` is four numbers: X,Y,X,Y".into()),
        });
        let quadrant = self.quadrant.map(|side| match side.to_lowercase().as_bytes() {
            &[y @ (b'n' | b's'), x @ (b'e' | b'w')] => Ok(Scope::Quadrant(x == b'e', y == b'n')),
            _ => Err("`quadrant` is ne, nw, se or sw".into()),
        });
        let hops = self.hops.map(|hops| Ok(Scope::Hops(Hops(hops))));
        let custom = self.custom.then_some(Ok(Scope::Custom));
        let mut given = [hops, distance, region, quadrant, custom].into_iter().flatten();
        match (given.next(), given.next()) {
            (scope, None) => scope.unwrap_or(Ok(Scope::Everywhere)),
            _ => Err("a flood has one scope".into()),
        }
    }
}

/// Something that has happened, for the clients that watch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[allow(missing_docs, reason = "docs/daemon.md lists them")]
pub enum Event {
    /// `start` is the packet's first bytes, and `length` the number of all.
    Dropped {
        cause: String,
        source: Ipv4Addr,
        target: Ipv4Addr,
        length: usize,
        start: Vec<u8>,
    },
    LookUp {
        target: Ipv4Addr,
        found: bool,
    },
    Fetched {
        key: Bytes,
        value: Option<Bytes>,
    },
    NeighbourFound {
        address: Ipv4Addr,
    },
    NeighbourLost {
        address: Ipv4Addr,
    },
    Message {
        source: Ipv4Addr,
        data: Bytes,
    },
    SendFailed {
        target: Ipv4Addr,
        data: Bytes,
    },
    Flood {
        source: Ipv4Addr,
        number: u32,
        hops: u8,
        metadata: Bytes,
        data: Bytes,
    },
    PassOn {
        source: Ipv4Addr,
        number: u32,
        hops: u8,
        metadata: Bytes,
        question: String,
    },
    Census {
        number: u32,
        resource: u32,
        count: u32,
        sum: f64,
        min: Option<f64>,
        max: Option<f64>,
    },
    Exfiltrated {
        source: Ipv4Addr,
        hops: u8,
        by_long_link: bool,
        data: Bytes,
    },
    ExfiltrationFailed {
        source: Ipv4Addr,
        data: Bytes,
    },
    GroupInvited {
        group: u32,
    },
    GroupPhase {
        group: u32,
        phase: String,
    },
    GroupMessage {
        group: u32,
        source: Ipv4Addr,
        hops: u8,
        data: Bytes,
    },
    GroupSendFailed {
        group: u32,
        source: Ipv4Addr,
        target: Ipv4Addr,
        data: Bytes,
    },
}

impl Event {
    pub(crate) fn dropped(packet: Datagram<'_>, cause: &str) -> Self {
        let (source, target, bytes) =
            (packet.source().0.into(), packet.target().0.into(), packet.bytes());
        let start = bytes.iter().take(SHOWN).copied().collect();
        Self::Dropped { cause: cause.into(), source, target, length: bytes.len(), start }
    }
}

impl From<Fetched> for Event {
    fn from(Fetched { key, value }: Fetched) -> Self {
        Self::Fetched { key: Bytes(key), value: value.map(Bytes) }
    }
}

/// A line from the daemon. Each call gets one of the first two, in order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reply {
    /// The answer to a call.
    Ok(Value),
    /// What was wrong with one.
    Error(String),
    /// Only after the call `watch`.
    #[serde(untagged)]
    Event(Event),
}
