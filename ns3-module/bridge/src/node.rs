//! One protocol on one node: inputs from C++ in, actions out.

use manyhop_core::{
    Action, Actions, Context, Fetched, Frame, Hops, Input, Instant, Mark, NodeId, Payload, Random,
    Reception, Vector,
};

use crate::entry::{Entry, Running};
use crate::ffi::{self, ActionKind, Moment};
use crate::logger;
use crate::oracle::{self, Listing};
use crate::patterns::{self, STACK};
use crate::protocols::PROTOCOLS;
use crate::settings::Settings;

pub struct Node {
    settings: Settings,
    /// Replaced at each start, so that no state outlives an interface.
    protocol: Option<Box<dyn Running>>,
    id: NodeId,
    mtu: usize,
    random: Random,
    /// A clone of each payload that the protocol may still hold.
    lent: Vec<Payload>,
    listing: Option<Listing>,
}

pub fn new_node(settings: &Settings, seed: u64) -> Box<Node> {
    Box::new(Node {
        settings: settings.clone(),
        protocol: None,
        id: NodeId(0),
        mtu: 0,
        random: Random::new(seed, 0),
        lent: Vec::new(),
        listing: None,
    })
}

impl Node {
    pub fn channel(&self) -> u8 {
        if self.settings.protocol < PROTOCOLS.len() {
            self.settings.protocol as u8
        } else {
            patterns::CHANNEL
        }
    }

    fn entry(&self) -> &'static Entry {
        PROTOCOLS.get(self.settings.protocol).unwrap_or(&STACK)
    }

    pub fn max_data_header(&self) -> usize {
        self.entry().max_data_header
    }

    pub fn overhears(&self) -> bool {
        self.protocol.as_ref().is_some_and(|protocol| protocol.overhears())
    }

    pub fn deadline_ns(&self) -> u64 {
        self.protocol.as_ref().and_then(|p| p.deadline()).map_or(u64::MAX, Instant::nanos)
    }

    pub fn describe(&self, now_ns: u64) -> String {
        let now = Instant::from_nanos(now_ns);
        self.protocol.as_ref().map(|protocol| protocol.describe(now)).unwrap_or_default()
    }

    pub fn sketch(&self, now: Instant, position: Vector) -> Vec<Mark> {
        self.protocol.as_ref().map(|protocol| protocol.sketch(now, position)).unwrap_or_default()
    }

    /// None while it is down.
    pub fn running(&self) -> Option<&dyn Running> {
        self.protocol.as_deref()
    }

    pub fn running_mut(&mut self) -> Option<&mut dyn Running> {
        self.protocol.as_deref_mut()
    }

    pub fn id(&self) -> NodeId {
        self.id
    }

    pub fn start(&mut self, at: &Moment, id: u32, mtu: usize) -> Vec<ffi::Action> {
        self.protocol = Some((self.entry().build)(self.settings.values()));
        (self.id, self.mtu) = (NodeId(id), mtu);
        self.handle_and_list(at, Input::Start)
    }

    pub fn stop(&mut self, at: &Moment) -> Vec<ffi::Action> {
        let mut actions = self.handle(at, Input::Stop);
        (self.protocol, self.listing) = (None, None);
        self.release(&mut actions);
        actions
    }

    pub fn timeout(&mut self, at: &Moment) -> Vec<ffi::Action> {
        self.handle_and_list(at, Input::Timeout)
    }

    pub fn packet(&mut self, at: &Moment, target: u32, payload: u64, ttl: u8) -> Vec<ffi::Action> {
        let payload = self.lend(payload);
        if let (Some(protocol), Some(_)) = (&mut self.protocol, &self.listing)
            && let Some(whereabouts) = oracle::ask((self.settings.protocol, NodeId(target)))
        {
            protocol.reveal(&whereabouts);
        }
        self.handle(at, Input::Packet { target: NodeId(target), payload, hop_limit: Hops(ttl) })
    }

    pub fn frame(
        &mut self,
        at: &Moment,
        reception: ffi::Reception,
        peer: u32,
        header: &[u8],
        payload: u64,
    ) -> Vec<ffi::Action> {
        let payload = (payload != 0).then(|| self.lend(payload));
        let frame = Frame { peer: NodeId(peer), header, payload };
        let input = match reception {
            ffi::Reception::Unicast => Input::Heard(frame, Reception::Unicast),
            ffi::Reception::Broadcast => Input::Heard(frame, Reception::Broadcast),
            ffi::Reception::Overheard => Input::Heard(frame, Reception::Overheard),
            _ => Input::UnicastFailed(frame),
        };
        self.handle(at, input)
    }

    pub fn publish(&mut self, at: &Moment, key: &[u8], value: &[u8]) -> Vec<ffi::Action> {
        self.call(at, |protocol, cx, actions| {
            protocol.resources().into_iter().for_each(|r| r.publish(cx, key, value, actions));
        })
    }

    pub fn fetch(&mut self, at: &Moment, key: &[u8]) -> Vec<ffi::Action> {
        self.call(at, |protocol, cx, actions| {
            protocol.resources().into_iter().for_each(|r| r.fetch(cx, key, actions));
        })
    }

    fn lend(&mut self, key: u64) -> Payload {
        let payload = Payload::new(key);
        self.lent.push(payload.clone());
        payload
    }

    fn handle_and_list(&mut self, at: &Moment, input: Input<'_>) -> Vec<ffi::Action> {
        let actions = self.handle(at, input);
        if let Some(whereabouts) = self.protocol.as_ref().and_then(|p| p.whereabouts()) {
            let subject = (self.settings.protocol, self.id);
            self.listing.get_or_insert_with(|| Listing(subject)).update(whereabouts);
        }
        actions
    }

    fn handle(&mut self, at: &Moment, input: Input<'_>) -> Vec<ffi::Action> {
        self.call(at, |protocol, cx, actions| protocol.handle(cx, input, actions))
    }

    pub fn call(
        &mut self,
        at: &Moment,
        call: impl FnOnce(&mut dyn Running, &mut Context<'_>, &mut Actions),
    ) -> Vec<ffi::Action> {
        let mut cx = Context {
            now: Instant::from_nanos(at.now_ns),
            id: self.id,
            position: at.position.into(),
            mtu: self.mtu,
            random: &mut self.random,
        };
        let mut actions = Actions::default();
        let lines = logger::collect(at.logging, || {
            if let Some(protocol) = &mut self.protocol {
                call(protocol.as_mut(), &mut cx, &mut actions);
            }
        });
        let lines = lines.into_iter().map(|(kind, text)| ffi::Action { text, ..bare(kind, 0) });
        let resources = self.protocol.as_mut().and_then(|protocol| protocol.resources());
        let fetched = resources.map(|resources| resources.fetched()).unwrap_or_default();
        let actions = actions.drain().map(flatten).chain(fetched.into_iter().map(flatten_fetched));
        let mut actions = lines.chain(actions).collect();
        self.release(&mut actions);
        if self.stack().is_some_and(|stack| stack.has_events()) {
            actions.push(bare(ActionKind::Events, 0));
        }
        actions
    }

    fn release(&mut self, actions: &mut Vec<ffi::Action>) {
        let unused = self.lent.extract_if(.., |payload| !payload.is_shared());
        actions.extend(unused.map(|payload| bare(ActionKind::Release, payload.key())));
    }
}

fn bare(kind: ActionKind, payload: u64) -> ffi::Action {
    ffi::Action { kind, peer: 0, payload, hops: 0, header: Vec::new(), text: String::new() }
}

fn flatten_fetched(Fetched { key, value }: Fetched) -> ffi::Action {
    let kind = if value.is_some() { ActionKind::Fetched } else { ActionKind::FetchFailed };
    let (peer, header) = (key.len() as u32, [key, value.unwrap_or_default()].concat());
    ffi::Action { peer, header, ..bare(kind, 0) }
}

fn flatten(action: Action) -> ffi::Action {
    let number = |node: Option<NodeId>| node.map_or(0, |node| node.0);
    match action {
        Action::Send { to, header, payload } => {
            let kind = if to.is_some() { ActionKind::Unicast } else { ActionKind::Broadcast };
            ffi::Action { peer: number(to), header, ..bare(kind, payload.map_or(0, |p| p.key())) }
        }
        Action::Deliver { payload, hops } => {
            ffi::Action { hops: hops.0, ..bare(ActionKind::Deliver, payload.key()) }
        }
        Action::Drop { payload, cause } => {
            ffi::Action { text: cause.into(), ..bare(ActionKind::Drop, payload.key()) }
        }
        Action::Report { name, peer } => {
            ffi::Action { peer: number(peer), text: name.into(), ..bare(ActionKind::Report, 0) }
        }
    }
}
