//! The host's answers to the calls on its local socket.

use std::net::Ipv4Addr;

use manyhop_core::params::{PAPER, PRESET};
use manyhop_core::{Actions, Context, MAX_RESOURCE, Resources};
use serde_json::{Value, json};

use super::{Host, Reading};
use crate::calls::Call;
use crate::link::Neighbour;

impl Host {
    /// Carries out a call, and gives its answer or what is wrong with it.
    pub fn call(&mut self, at: Reading, call: Call) -> Result<Value, String> {
        self.wake(at);
        let answer = match call {
            Call::Status => Ok(self.status(at)),
            Call::Watch | Call::Seek { .. } => Ok(Value::Null),
            Call::Publish { key, value } => {
                value.check("a value", MAX_RESOURCE)?;
                self.with_resources(at, |own, cx, actions| {
                    own.publish(cx, &key.0, &value.0, actions)
                })
            }
            Call::Fetch { key } => {
                self.with_resources(at, |own, cx, actions| own.fetch(cx, &key.0, actions))
            }
            Call::Pattern(call) => self.call_pattern(at, call),
        };
        self.settle(at);
        answer
    }

    fn with_resources(
        &mut self,
        at: Reading,
        call: impl FnOnce(&mut dyn Resources, &mut Context<'_>, &mut Actions),
    ) -> Result<Value, String> {
        let (description, moment) = (self.setup.protocol.description(), self.routing_moment(at));
        if !description.has_resources {
            return Err(format!("`{}` has no resources; `itr` has", description.name));
        } else if !self.routing.is_running {
            return Err("no interface is up".into());
        }
        let actions = &mut self.routing.actions;
        self.routing.node.call(moment, |protocol, cx| {
            if let Some(resources) = protocol.resources() {
                call(resources, cx, actions);
            }
        });
        Ok(Value::Null)
    }

    /// The protocol's name, with its preset unless that is the default.
    pub fn label(&self) -> String {
        let name = &self.setup.protocol.description().name;
        match self.setup.protocol.values().get(PRESET).and_then(Value::as_str) {
            None | Some(PAPER) => name.clone(),
            Some(preset) => format!("{name}:{preset}"),
        }
    }

    fn status(&self, at: Reading) -> Value {
        let names = &self.setup.interfaces;
        let interface = |(port, name)| json!({"name": name, "up": self.link.port(port).is_some()});
        let neighbour = |Neighbour { id, port, mac, heard, round_trip }| {
            json!({
                "address": Ipv4Addr::from(id.0),
                "interface": names[port],
                "mac": mac.map(|byte| format!("{byte:02x}")).join(":"),
                "silent_s": (at.now - heard).seconds(),
                "round_trip_ms": round_trip.map(|time| time.seconds() * 1e3),
            })
        };
        let mut neighbours: Vec<_> = self.link.neighbours().collect();
        neighbours.sort_by_key(|neighbour| (neighbour.id, neighbour.port));
        let state = match (self.routing.is_running, self.link.is_up()) {
            (true, _) => "running",
            (_, true) => "waiting for a position",
            _ => "waiting for an interface",
        };
        let patterns = self.setup.patterns.iter().map(|pattern| &pattern.description().name);
        json!({
            "version": env!("CARGO_PKG_VERSION"),
            "address": format!("{}/{}", self.id(), self.setup.address.1),
            "protocol": self.label(),
            "patterns": patterns.collect::<Vec<_>>(),
            "state": state,
            "uptime_s": (at.now - self.started).seconds(),
            "common_clock_s": self.clock.as_ref().map(|clock| clock.read(at.now).seconds()),
            "authenticated": self.setup.key.is_some(),
            "position": at.position.map(|place| [place.x, place.y, place.z]),
            "interfaces": names.iter().enumerate().map(interface).collect::<Vec<_>>(),
            "neighbours": neighbours.into_iter().map(neighbour).collect::<Vec<_>>(),
            "tables": self.routing.node.describe(self.routing_moment(at).now),
            "counters": self.link.counters,
            "drops": self.drops,
            "protocol_stats": self.protocol_stats,
            "parameters": self.setup.protocol.values(),
        })
    }
}
