//! The daemon's options, from the command line and from a file. Each flag is also a key of the file.

use std::net::Ipv4Addr;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use clap::Args;
use ipnet::Ipv4Net;
use manyhop_catalog::{LINK_LAYER, Prefix, Settings};
use manyhop_core::params::{Kind, ORACLE, PRESET, ParamError, Values};
use manyhop_core::{Duration, NodeId, spelling};
use manyhop_mobility::{FileError, read_text, shown};
use serde::Serialize;
use serde_json::Value;

use crate::Failure;
use crate::host::{Needs, Setup};
use crate::position::Source;

/// The name of the TUN device, unless another is given.
pub const DEFAULT_TUN: &str = "manyhop0";
/// The best that needs no position.
const DEFAULT_PROTOCOL: &str = "strata:tuned";
const DEFAULT_ACK_TIMEOUT: Duration = Duration::from_millis(30);
const KEY_LEN: std::ops::RangeInclusive<usize> = 16..=4096;
const KEYS: [&str; 17] = [
    "interface",
    "address",
    "protocol",
    "position",
    "origin",
    "node",
    "form",
    "columns",
    "key_file",
    "pattern",
    "patterns",
    "link_layer",
    "base",
    "announce",
    "tun",
    "user",
    "ack_timeout",
];

/// The options as the command line has them.
#[derive(Clone, Debug, Default, Args, Serialize)]
#[command(about = None, long_about = None)]
pub struct Flags {
    /// The interfaces to send frames on, the preferred first
    #[arg(long, value_name = "IF", num_args = 1.., value_delimiter = ',')]
    pub interface: Option<Vec<String>>,
    /// This host's address, and the length of the ad hoc network's prefix, such as 10.7.0.1/16
    #[arg(long, value_name = "A/LEN")]
    pub address: Option<String>,
    /// The routing protocol, as in `manyhop protocols` [default: strata:tuned]
    #[arg(long, value_name = "P")]
    #[serde(rename = "protocol.name")]
    pub protocol: Option<String>,
    /// Where this host is: X,Y[,Z] in metres, `gpsd`, `gpsd:HOST:PORT`, or a trace file
    #[arg(long, value_name = "SOURCE", allow_hyphen_values = true)]
    pub position: Option<String>,
    /// With gpsd: the place from which all nodes count their metres
    #[arg(long, value_name = "LAT,LON[,HEIGHT]", allow_hyphen_values = true)]
    pub origin: Option<String>,
    /// With a trace of several nodes: this host's id or number in it
    #[arg(long, value_name = "N")]
    pub node: Option<String>,
    /// The trace's format, where its content does not tell
    #[arg(long)]
    pub form: Option<String>,
    /// The trace's columns, where its content does not tell
    #[arg(long)]
    pub columns: Option<String>,
    /// A file with the secret that all nodes share. Without it anyone in range can join and forge frames
    #[arg(long, value_name = "F")]
    pub key_file: Option<String>,
    /// Patterns to run: flood, census, exfiltration, cop, groups
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub pattern: Option<Vec<String>>,
    /// The node to which census and exfiltration report
    #[arg(long, value_name = "ADDRESS")]
    pub base: Option<String>,
    /// Networks behind this host; 0.0.0.0/0 makes it a default gateway
    #[arg(long, value_name = "NETWORK/LEN", value_delimiter = ',')]
    pub announce: Option<Vec<String>>,
    /// The name of the TUN device, by which the commands also find the daemon [default: manyhop0]
    #[arg(long, value_name = "NAME", global = true)]
    pub tun: Option<String>,
    /// Whom root becomes once the devices are open [default: nobody]
    #[arg(long, value_name = "NAME")]
    pub user: Option<String>,
    /// The least wait for a neighbour's acknowledgement. A unicast fails after eight of these [default: 0.03]
    #[arg(long, value_name = "SECONDS")]
    pub ack_timeout: Option<String>,
    /// Set a parameter, such as `protocol.hello_interval=2` or `patterns.flood.threshold=4`
    #[arg(long, value_name = "KEY=VALUE")]
    #[serde(skip)]
    pub set: Vec<String>,
    /// A TOML file with any of these options. The command line overrules it
    #[arg(long, value_name = "F")]
    #[serde(skip)]
    pub config: Option<PathBuf>,
}

/// The options, checked.
#[derive(Debug)]
pub struct Config {
    /// What the host runs.
    pub setup: Setup,
    /// Where it is.
    pub position: Source,
    /// The name of the TUN device.
    pub tun: String,
    /// The user that was named.
    pub user: Option<String>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// Every value by its dotted key, with where it was given.
pub(crate) struct Keys {
    given: Vec<(String, Value, Option<PathBuf>)>,
}

impl Keys {
    fn put(&mut self, key: &str, value: Value, file: Option<&Path>) {
        let key = key.trim().to_lowercase().replace('-', "_");
        match value {
            Value::Null => {}
            Value::Object(table) => {
                // An empty table turns a pattern on.
                if key.matches('.').count() == 1 && key.starts_with("patterns.") {
                    self.put(&format!("{key}.enabled"), true.into(), file);
                }
                table
                    .into_iter()
                    .for_each(|(own, value)| self.put(&format!("{key}.{own}"), value, file));
            }
            value => {
                let key = if key == "protocol" { "protocol.name".into() } else { key };
                self.given.retain(|(other, ..)| *other != key);
                self.given.push((key, value, file.map(Path::to_owned)));
            }
        }
    }

    fn gather(flags: &Flags) -> Result<Self, Failure> {
        let mut keys = Self { given: Vec::new() };
        if let Some(file) = &flags.config {
            for (key, value) in manyhop_keyfile::keys(&read_text(file)?, file)? {
                keys.put(&key, value, Some(file));
            }
        }
        let own: Values = serde_json::from_value(serde_json::json!(flags)).unwrap_or_default();
        own.into_iter().for_each(|(key, value)| keys.put(&key, value, None));
        for assignment in &flags.set {
            let malformed =
                || Failure::Input(format!("--set {}: expected KEY=VALUE", shown(assignment)));
            let (key, text) = assignment.split_once('=').ok_or_else(malformed)?;
            keys.put(key, manyhop_keyfile::value(text.trim()), None);
        }
        let is_known = |key: &str| match key.split_once('.') {
            Some((table, _)) => ["protocol", "patterns", "link_layer"].contains(&table),
            None => KEYS.contains(&key) && !["patterns", "link_layer"].contains(&key),
        };
        match keys.given.iter().find(|(key, ..)| !is_known(key)) {
            Some((key, ..)) => Err(keys.blame(key, ParamError::unknown(key, KEYS).problem)),
            None => Ok(keys),
        }
    }

    fn find(&self, key: &str) -> Option<&(String, Value, Option<PathBuf>)> {
        self.given.iter().find(|(own, ..)| own == key)
    }

    /// An error that names the flag, or the file and the key.
    pub fn blame(&self, key: &str, problem: impl std::fmt::Display) -> Failure {
        let (name, flag) = (shown(key), key.strip_suffix(".name").unwrap_or(key));
        Failure::Input(match self.find(key) {
            Some((.., Some(file))) => {
                FileError::new(file, format!("`{name}` {problem}")).to_string()
            }
            _ if KEYS.contains(&flag) => format!("--{} {problem}", flag.replace('_', "-")),
            _ => format!("--set `{name}` {problem}"),
        })
    }

    /// A value as text. A list has commas between its items.
    pub fn text(&self, key: &str) -> Option<String> {
        fn plain(value: &Value) -> String {
            match value {
                Value::String(text) => text.trim().into(),
                Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
                other => other.to_string(),
            }
        }
        self.find(key).map(|(_, value, _)| plain(value))
    }

    fn list(&self, key: &str) -> Vec<String> {
        let text = self.text(key).unwrap_or_default();
        text.split([',', ' ']).filter(|item| !item.is_empty()).map(Into::into).collect()
    }

    /// A path in the value of `key`. One in a file is relative to that.
    pub fn path(&self, key: &str, path: &str) -> PathBuf {
        let file = self.find(key).and_then(|(.., file)| file.as_deref());
        file.and_then(Path::parent).unwrap_or(Path::new("")).join(path)
    }

    /// Sets the parameters that a table has, but for its own `switch`.
    fn apply(&self, table: &str, switch: &str, settings: &mut Settings) -> Result<(), Failure> {
        for (key, value, _) in &self.given {
            let own = key.strip_prefix(table).and_then(|rest| rest.strip_prefix('.'));
            if let Some(own) = own.filter(|own| *own != switch) {
                settings.set(own, value).map_err(|error| self.blame(key, error.problem))?;
            }
        }
        Ok(())
    }

    fn address(&self) -> Result<(NodeId, u8), Failure> {
        let example = "such as 10.7.0.1/16";
        let text = self.text("address");
        let text =
            text.ok_or_else(|| self.blame("address", format!("must be given, {example}")))?;
        let wrong = |problem: &str| self.blame("address", format!("`{}` {problem}", shown(&text)));
        let net: Ipv4Net = (text.parse())
            .map_err(|_| wrong(&format!("is no IPv4 address with a prefix length, {example}")))?;
        let (own, length) = (net.addr(), net.prefix_len());
        let is_edge = length < 31 && [net.network(), net.broadcast()].contains(&own);
        if !(1..32).contains(&length) {
            Err(wrong("needs a prefix length from 1 to 31, which covers all nodes' addresses"))
        } else if is_edge || own.is_loopback() || !(1..224).contains(&own.octets()[0]) {
            Err(wrong("cannot be a host's address"))
        } else {
            Ok((NodeId(own.into()), length))
        }
    }

    fn device_name(&self, key: &str, name: String) -> Result<String, Failure> {
        let is_sound = |c: char| c.is_ascii_graphic() && !"/:%".contains(c);
        match (1..=15).contains(&name.len()) && name.chars().all(is_sound) {
            true => Ok(name),
            false => {
                Err(self.blame(key, format!("`{}` cannot be an interface's name", shown(&name))))
            }
        }
    }

    fn interfaces(&self) -> Result<Vec<String>, Failure> {
        let mut names = Vec::new();
        for name in self.list("interface") {
            if names.contains(&name) {
                return Err(self.blame("interface", format!("has `{name}` twice")));
            }
            names.push(self.device_name("interface", name)?);
        }
        let missing = || self.blame("interface", "must be given, such as wlan0");
        Some(names).filter(|names| !names.is_empty()).ok_or_else(missing)
    }

    fn protocol(&self) -> Result<Settings, Failure> {
        let label = self.text("protocol.name").unwrap_or(DEFAULT_PROTOCOL.into()).to_lowercase();
        let (name, preset) = label.split_once(':').map_or((&*label, None), |(n, p)| (n, Some(p)));
        let wrong = |problem| {
            self.blame("protocol.name", format!("cannot be `{}`: {problem}", shown(&label)))
        };
        let known = || manyhop_catalog::protocols().iter().map(|known| known.name.as_str());
        if !known().any(|known| known == name) {
            return Err(wrong(
                match known().find(|known| known.strip_prefix("fast-") == Some(name)) {
                    Some(ours) => format!("that is ns-3's own; ours is `{ours}`"),
                    None => spelling::hint(name, known()),
                },
            ));
        }
        let mut settings = Settings::new(name).map_err(wrong)?;
        self.apply("protocol", "name", &mut settings)?;
        if let Some(preset) = preset {
            settings
                .set(PRESET, &preset.into())
                .map_err(|e| wrong(format!("the preset {}", e.problem)))?;
        }
        if settings.values().get(ORACLE) == Some(&true.into()) {
            return Err(
                self.blame("protocol.oracle", "needs a simulator; a real host has no oracle")
            );
        }
        Ok(settings)
    }

    fn patterns(&self) -> Result<Vec<Settings>, Failure> {
        let known = || manyhop_catalog::patterns()[1..].iter().map(|known| known.name.as_str());
        let listed = self.list("pattern").into_iter().map(|name| ("pattern", name.to_lowercase()));
        let tables = self.given.iter().filter_map(|(key, ..)| {
            Some((key.as_str(), key.strip_prefix("patterns.")?.split('.').next()?.to_owned()))
        });
        let named: Vec<_> = listed.chain(tables).collect();
        if let Some((key, name)) = named.iter().find(|(_, name)| !known().any(|own| own == name)) {
            let hint = spelling::hint(name, known());
            return Err(self.blame(key, format!("names no pattern with `{}`; {hint}", shown(name))));
        }
        let mut patterns = Vec::new();
        for name in known().filter(|own| named.iter().any(|(_, name)| name == own)) {
            let (mut settings, table) =
                (Settings::new(name).map_err(Failure::Run)?, format!("patterns.{name}"));
            self.apply(&table, "enabled", &mut settings)?;
            let switch = self.value(&format!("{table}.enabled"), &Kind::Switch)?;
            let is_listed = named.iter().any(|(key, own)| *key == "pattern" && own == name);
            patterns.extend((is_listed || switch != Some(false.into())).then_some(settings));
        }
        Ok(patterns)
    }

    fn value(&self, key: &str, kind: &Kind) -> Result<Option<Value>, Failure> {
        let accepted = self.find(key).map(|(_, value, _)| kind.accept(value));
        accepted.transpose().map_err(|problem| self.blame(key, problem))
    }

    fn base(&self, patterns: &[Settings]) -> Result<Option<NodeId>, Failure> {
        let mut names = patterns.iter().map(|pattern| pattern.description().name.as_str());
        match (self.text("base"), names.find(|name| ["census", "exfiltration"].contains(name))) {
            (None, Some(name)) => Err(self.blame("base", format!("must be given for `{name}`"))),
            (None, None) => Ok(None),
            (Some(text), _) => match text.parse::<Ipv4Addr>() {
                Ok(base) => Ok(Some(NodeId(base.into()))),
                Err(_) => Err(self.blame("base", format!("`{}` is no IPv4 address", shown(&text)))),
            },
        }
    }

    fn networks(&self) -> Result<Vec<Prefix>, Failure> {
        let read = |text: String| match text.parse::<Ipv4Net>() {
            Ok(net) => Ok(Prefix::new(NodeId(net.addr().into()), net.prefix_len())),
            Err(_) => Err(self.blame(
                "announce",
                format!("`{}` is no network such as 192.168.1.0/24", shown(&text)),
            )),
        };
        self.list("announce").into_iter().map(read).collect()
    }
}

/// The secret in a file. It may be any bytes. Text counts without its encoding's mark and the space
/// round it, so that a copy which an editor has saved still fits.
pub fn read_key(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<u8>, FileError> {
    use std::io::Read;
    let unreadable = |error| FileError::new(path, format!("the key cannot be read: {error}"));
    let (file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
    let mode = file.metadata().map_err(unreadable)?.permissions().mode();
    file.take(*KEY_LEN.end() as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    let is_too_long = bytes.len() > *KEY_LEN.end();
    if matches!(bytes[..], [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) {
        let text =
            manyhop_mobility::decode(bytes.clone(), path).ok().filter(|text| text.is_ascii());
        bytes = text.map_or(bytes, String::into_bytes);
    }
    let key = bytes.trim_ascii();
    if is_too_long || !KEY_LEN.contains(&key.len()) {
        let (least, most) = KEY_LEN.into_inner();
        let problem = format!(
            "a key has {least} to {most} bytes; make one with `head -c 32 /dev/urandom | base64`"
        );
        return Err(FileError::new(path, problem));
    }
    warnings.extend(
        (mode & 0o044 != 0).then(|| format!("other users can read the key in {}", path.display())),
    );
    Ok(key.into())
}

impl Config {
    /// Reads the file that the flags name, and checks everything.
    pub fn read(flags: &Flags) -> Result<Self, Failure> {
        let (keys, mut warnings) = (Keys::gather(flags)?, Vec::new());
        let (interfaces, address) = (keys.interfaces()?, keys.address()?);
        let (protocol, patterns) = (keys.protocol()?, keys.patterns()?);
        let mut link_layer = Settings::new(LINK_LAYER).map_err(Failure::Run)?;
        keys.apply(LINK_LAYER, "", &mut link_layer)?;

        let position = Source::read(&keys, &mut warnings)?;
        let needs_position = Needs::of(&protocol).map_err(Failure::Run)?.position;
        let needy = Some(&protocol).filter(|_| needs_position).or(patterns.first());
        if let (Source::Unknown, Some(needy)) = (&position, needy) {
            let other = if needs_position {
                ", or take a protocol that needs none, such as `strata:tuned`"
            } else {
                ""
            };
            return Err(Failure::Input(format!(
                "`{}` needs this host's position; give --position X,Y, --position gpsd or a trace{other}",
                needy.description().name
            )));
        }

        let key_file = keys.text("key_file").map(|path| keys.path("key_file", &path));
        let key = key_file.map(|path| read_key(&path, &mut warnings)).transpose()?;
        warnings.extend(key.is_none().then(|| {
            "without --key-file no frame is authenticated: anyone in range can join, forge routes and replay packets".into()
        }));
        let seconds =
            keys.value("ack_timeout", &Kind::Number { min: 0.005, max: 10.0, unit: "s".into() })?;
        let ack_timeout =
            seconds.and_then(|s| s.as_f64()).map_or(DEFAULT_ACK_TIMEOUT, Duration::from);
        let (networks, base) = (keys.networks()?, keys.base(&patterns)?);
        let setup = Setup {
            address,
            networks,
            protocol,
            patterns,
            link_layer,
            base,
            interfaces,
            key,
            ack_timeout,
        };
        let tun = keys.device_name("tun", keys.text("tun").unwrap_or(DEFAULT_TUN.into()))?;
        Ok(Self { setup, position, tun, user: keys.text("user"), warnings })
    }
}
