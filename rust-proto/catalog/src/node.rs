//! One protocol on one node, whichever protocol and whichever host.

use manyhop_core::params::Values;
use manyhop_core::{
    Actions, Context, Fetched, Input, Instant, NodeId, Payload, Radio, Random, Vector, earliest,
};
use manyhop_gateway::{Attachments, Way};

use crate::gateways::Attached;
use crate::list::{self, Constructor};
use crate::{AnyProtocol, Settings};

/// What the host lends for one call.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// The time.
    pub now: Instant,
    /// The node's own position.
    pub position: Vector,
}

/// A protocol through all the times that its interface goes up and down. While it is down, calls
/// do nothing.
pub struct Node {
    /// Replaced at each start, so that no state outlives an interface.
    protocol: Option<Box<dyn AnyProtocol>>,
    pub(crate) attached: Option<Box<Attached>>,
    id: NodeId,
    /// The last readings, if the host gives any.
    radio: Option<Radio>,
    pub(crate) mtu: usize,
    pub(crate) random: Random,
    /// A clone of each payload that the protocol may still hold.
    lent: Vec<Payload>,
    fetched: Vec<Fetched>,
    settings: Settings,
    build: fn(Values) -> Box<dyn AnyProtocol>,
    max_data_header: usize,
    udp_port: Option<u16>,
    pub(crate) needs_position: bool,
    /// When it came up, unless it is down.
    pub(crate) started: Option<Instant>,
    pub(crate) attachments: Option<Attachments>,
}

impl Node {
    /// A node that is down. The settings are those of a routing protocol or of the link layer.
    pub fn new(settings: Settings, seed: u64) -> Result<Self, String> {
        let Constructor::Protocol { build, max_data_header, udp_port, needs_position } =
            settings.constructor()
        else {
            let (name, host) = (&settings.description().name, list::LINK_LAYER);
            return Err(format!("`{name}` is a pattern; add it to a node of `{host}`"));
        };
        Ok(Self {
            protocol: None,
            attached: None,
            id: NodeId(0),
            radio: None,
            mtu: 0,
            random: Random::new(seed, 0),
            lent: Vec::new(),
            fetched: Vec::new(),
            settings,
            build,
            max_data_header,
            udp_port,
            needs_position,
            started: None,
            attachments: None,
        })
    }

    /// Replaces the generator that its seed gave it.
    pub fn set_random(&mut self, random: Random) {
        self.random = random;
    }

    /// Gives the radio's readings for the calls that follow. A host need do so only if the protocol
    /// [reads them](manyhop_core::Protocol::reads_radio). One that never does has an empty queue.
    pub fn read_radio(&mut self, radio: Radio) {
        self.radio = Some(radio);
    }

    /// The number that marks its frames on the air.
    pub fn channel(&self) -> u8 {
        list::channel(self.settings.index)
    }

    /// The longest header that it puts before a packet.
    pub fn max_data_header(&self) -> usize {
        self.max_data_header
    }

    /// See [`Protocol::UDP_PORT`](manyhop_core::Protocol::UDP_PORT).
    pub fn udp_port(&self) -> Option<u16> {
        self.udp_port
    }

    /// See [`Protocol::NEEDS_POSITION`](manyhop_core::Protocol::NEEDS_POSITION).
    pub fn needs_position(&self) -> bool {
        self.needs_position
    }

    /// The id with which it was last started.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// The protocol, unless the node is down or is a stub node, on which it cannot run.
    pub fn protocol(&self) -> Option<&dyn AnyProtocol> {
        self.protocol.as_deref()
    }

    /// The same, to change it.
    pub fn protocol_mut(&mut self) -> Option<&mut dyn AnyProtocol> {
        self.protocol.as_deref_mut()
    }

    /// When it next needs [`Input::Timeout`].
    pub fn deadline(&self) -> Option<Instant> {
        let gateways = self.attached.as_ref().and_then(|attached| attached.gateways.deadline());
        earliest([self.protocol().and_then(AnyProtocol::deadline), gateways])
    }

    /// Its tables as text.
    pub fn describe(&self, now: Instant) -> String {
        let gateways = self.attached.as_ref().map(|attached| attached.gateways.describe(now));
        self.protocol().map(|protocol| protocol.describe(now)).into_iter().chain(gateways).collect()
    }

    /// The interface is up: starts a protocol that knows nothing yet.
    pub fn start(&mut self, at: Moment, id: NodeId, mtu: usize, actions: &mut Actions) {
        (self.protocol, self.attached) = (None, None);
        (self.id, self.mtu, self.started) = (id, mtu, Some(at.now));
        match self.attachments.as_ref().is_none_or(Attachments::is_plain) {
            true => self.run_protocol(at, true, actions),
            false => self.call_gateways(at, actions, |_, _, _| {}),
        }
    }

    /// The interface is down: the protocol drops its packets, and is thrown away.
    pub fn stop(&mut self, at: Moment, actions: &mut Actions) {
        self.attached.take().into_iter().for_each(|mut attached| attached.gateways.stop(actions));
        self.run_protocol(at, false, actions);
        self.started = None;
    }

    pub(crate) fn run_protocol(&mut self, at: Moment, runs: bool, actions: &mut Actions) {
        if runs && self.protocol.is_none() {
            self.protocol = Some((self.build)(self.settings.values()));
            self.call(at, |protocol, cx| protocol.handle(cx, Input::Start, actions));
        } else if !runs {
            self.call(at, |protocol, cx| protocol.handle(cx, Input::Stop, actions));
            self.protocol = None;
        }
    }

    /// Passes on a timeout, a frame or a packet.
    pub fn handle(&mut self, at: Moment, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Packet { target, .. }
                if self.has_gateways() || self.way(at.now, target) != Way::Known =>
            {
                return self.call_gateways(at, actions, |gateways, cx, own| {
                    gateways.handle(cx, input, own)
                });
            }
            Input::Timeout if self.has_gateways() => {
                self.call_gateways(at, actions, |gateways, cx, own| {
                    gateways.handle(cx, Input::Timeout, own)
                });
            }
            _ => {}
        }
        self.call(at, |protocol, cx| protocol.handle(cx, input, actions));
    }

    /// Calls any method of the protocol that needs a context.
    pub fn call(&mut self, at: Moment, call: impl FnOnce(&mut dyn AnyProtocol, &mut Context<'_>)) {
        let Some(protocol) = self.protocol.as_deref_mut() else { return };
        let (Moment { now, position }, random) = (at, &mut self.random);
        if let Some(radio) = self.radio {
            protocol.read_radio(radio);
        }
        call(protocol, &mut Context { now, id: self.id, position, mtu: self.mtu, random });
        if let Some(resources) = protocol.resources() {
            self.fetched.extend(resources.fetched());
        }
    }

    /// A handle for an input, to the packet that the host knows as `key`.
    pub fn lend(&mut self, key: u64) -> Payload {
        let payload = Payload::new(key);
        self.lent.push(payload.clone());
        payload
    }

    /// The keys of the packets that the host can free. Ask once the last call's actions are done
    /// with, since they hold handles too.
    pub fn take_released(&mut self) -> impl Iterator<Item = u64> {
        self.lent.extract_if(.., |payload| !payload.is_shared()).map(|payload| payload.key())
    }

    /// The fetches of resources that have ended.
    pub fn take_fetched(&mut self) -> Vec<Fetched> {
        std::mem::take(&mut self.fetched)
    }
}
