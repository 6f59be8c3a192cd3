//! ITR's resources (chapter 4). A resource stays with its holder, which keeps a pointer at the node
//! nearest to its key. A fetch asks that node for the pointer, and then the holder for the resource.
//! Relays cache both, and answer if they can.

use std::collections::BTreeMap;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Fetched, Instant, MAX_RESOURCE, NodeId, Table, earliest, mix,
    wire_enum, wire_struct,
};
use manyhop_tree::{Address, Body, Destination, Message, Stack};

use crate::ResourceParams;

/// The most resources that a node publishes, pointers that it stores, and fetches that it has open.
const CAPACITY: usize = 65536;
const POINTERS_IN_A_MESSAGE: usize = 64;
/// A stored pointer outlasts one lost refresh.
const LIFETIME: f64 = 2.75;
/// The seconds for which pointers wait at a dead end.
const RETRY: u16 = 2;

/// The hash of a resource's name.
type Key = u64;

#[derive(Clone, Copy, Debug)]
struct Pointer {
    key: Key,
    holder: NodeId,
    /// In seconds.
    life: u16,
}

#[derive(Debug)]
enum ResourceMessage {
    /// All go through one section of the table, and part where their ways do.
    Store(Vec<Pointer>),
    Query(Key),
    Answer(Pointer),
    Get(Key),
    Resource(Key, Vec<u8>),
}

wire_struct!(Pointer { key, holder, life });
wire_enum!(ResourceMessage {
    1 => Store(pointers),
    2 => Query(key),
    3 => Answer(pointer),
    4 => Get(key),
    5 => Resource(key, value),
});

#[derive(Clone, Copy, Debug)]
struct StoredPointer {
    holder: NodeId,
    expiry: Instant,
    /// This node is the nearest to its key.
    is_server: bool,
}

#[derive(Debug)]
struct Fetch {
    key: Key,
    name: Vec<u8>,
    due: Instant,
    retries: u8,
}

#[derive(Debug)]
pub(crate) struct ResourceStore {
    params: ResourceParams,
    own: BTreeMap<Key, Vec<u8>>,
    /// An entry's expiry is far off, and only says which is the oldest.
    cache: Table<Key, Vec<u8>>,
    pointers: Table<Key, StoredPointer>,
    fetches: Vec<Fetch>,
    next_refresh: Option<Instant>,
    /// Pointers that have met a dead end here, and when to send them again.
    to_retry: (Vec<Pointer>, Option<Instant>),
    pub ended: Vec<Fetched>,
}

fn hash(name: &[u8]) -> Key {
    name.iter().fold(name.len() as u64, |hash, &byte| mix(hash ^ u64::from(byte) << 32))
}

fn body(request: ResourceMessage) -> Body {
    Body::Service(request.encode())
}

fn home(key: Key) -> Destination {
    Destination::Key(Address::of_key(key))
}

fn aged(mut pointers: Vec<Pointer>, seconds: u16) -> Vec<Pointer> {
    pointers.retain_mut(|pointer| {
        pointer.life = pointer.life.saturating_sub(seconds);
        pointer.life > 0
    });
    pointers
}

impl StoredPointer {
    fn pointer(&self, key: Key, now: Instant) -> Pointer {
        Pointer { key, holder: self.holder, life: (self.expiry - now).seconds() as u16 }
    }
}

impl ResourceStore {
    pub fn new(params: ResourceParams) -> Self {
        Self {
            own: BTreeMap::new(),
            cache: Table::new(params.resource_cache as usize),
            pointers: Table::new(CAPACITY),
            fetches: Vec::new(),
            next_refresh: None,
            to_retry: (Vec::new(), None),
            ended: Vec::new(),
            params,
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest([
            self.next_refresh,
            self.to_retry.1,
            self.fetches.iter().map(|fetch| fetch.due).min(),
        ])
    }

    pub fn stop(&mut self) {
        self.ended.extend(self.fetches.drain(..).map(|f| Fetched { key: f.name, value: None }));
    }

    fn value(&self, now: Instant, key: Key) -> Option<&Vec<u8>> {
        self.own.get(&key).or(self.cache.get(now, &key))
    }

    fn own_pointer(&self, cx: &Context<'_>, key: Key) -> Pointer {
        Pointer {
            key,
            holder: cx.id,
            life: (self.params.publish_interval * LIFETIME).seconds() as u16,
        }
    }

    pub fn publish(
        &mut self,
        cx: &mut Context<'_>,
        stack: &mut Stack,
        name: &[u8],
        value: &[u8],
        actions: &mut Actions,
    ) {
        let key = hash(name);
        if value.len() > MAX_RESOURCE
            || (self.own.len() >= CAPACITY && !self.own.contains_key(&key))
        {
            return actions.report("resources_refused");
        }
        self.own.insert(key, value.to_vec());
        let first = cx.now + cx.random.up_to(self.params.publish_interval);
        self.next_refresh.get_or_insert(first);
        self.store(cx, stack, vec![self.own_pointer(cx, key)]);
    }

    pub fn fetch(
        &mut self,
        cx: &Context<'_>,
        stack: &mut Stack,
        name: &[u8],
        actions: &mut Actions,
    ) {
        let (key, name) = (hash(name), name.to_vec());
        let value = self.value(cx.now, key).cloned();
        if value.is_some() || self.fetches.len() >= CAPACITY {
            value.iter().for_each(|_| actions.report("fetches_at_hand"));
            return self.ended.push(Fetched { key: name, value });
        }
        let (due, retries) = (cx.now + self.params.fetch_timeout, self.params.fetch_retries);
        self.fetches.push(Fetch { key, name, due, retries });
        actions.report("resource_queries");
        stack.send(cx, home(key), body(ResourceMessage::Query(key)));
    }

    pub fn timeout(
        &mut self,
        cx: &mut Context<'_>,
        stack: &mut Stack,
        keys_have_moved: bool,
        actions: &mut Actions,
    ) {
        let now = cx.now;
        if self.next_refresh.is_some_and(|due| due <= now) {
            self.next_refresh = Some(now + cx.random.jitter(self.params.publish_interval, 0.3));
            self.store(cx, stack, self.own.keys().map(|&key| self.own_pointer(cx, key)).collect());
        }
        if self.to_retry.1.take_if(|due| *due <= now).is_some() {
            let pointers = aged(std::mem::take(&mut self.to_retry.0), RETRY);
            self.store(cx, stack, pointers);
        }
        if keys_have_moved {
            let served = self.pointers.iter(now).filter(|(_, stored)| stored.is_server);
            let moved = served.filter(|(key, _)| stack.tree.distance(&home(**key)).is_some());
            self.store(cx, stack, moved.map(|(&key, stored)| stored.pointer(key, now)).collect());
        }
        let failed = self.fetches.extract_if(.., |fetch| fetch.due <= now && fetch.retries == 0);
        self.ended.extend(failed.map(|fetch| Fetched { key: fetch.name, value: None }));
        for fetch in self.fetches.iter_mut().filter(|fetch| fetch.due <= now) {
            (fetch.due, fetch.retries) = (now + self.params.fetch_timeout, fetch.retries - 1);
            actions.report("resource_queries");
            stack.send(cx, home(fetch.key), body(ResourceMessage::Query(fetch.key)));
        }
    }

    /// Keeps the pointers that belong here, and sends the others on.
    fn store(&mut self, cx: &Context<'_>, stack: &mut Stack, pointers: Vec<Pointer>) {
        let mut by_section = BTreeMap::<_, Vec<_>>::new();
        for pointer in pointers {
            let section = stack.tree.section_towards(Address::of_key(pointer.key));
            self.keep(cx.now, pointer, section.is_none());
            section
                .into_iter()
                .for_each(|depth| by_section.entry(depth).or_default().push(pointer));
        }
        for part in by_section.values().flat_map(|all| all.chunks(POINTERS_IN_A_MESSAGE)) {
            stack.send(cx, home(part[0].key), body(ResourceMessage::Store(part.to_vec())));
        }
    }

    fn keep(&mut self, now: Instant, Pointer { key, holder, life }: Pointer, is_server: bool) {
        let life = Duration::from_secs(life.into());
        let expiry = now + if is_server { life } else { life.min(self.params.pointer_cache_time) };
        self.pointers.insert(now, key, StoredPointer { holder, expiry, is_server }, expiry);
    }

    /// Does this node's part for a message, and returns it unless that has ended it.
    pub fn serve(
        &mut self,
        cx: &mut Context<'_>,
        stack: &mut Stack,
        message: Message,
        actions: &mut Actions,
    ) -> Option<Message> {
        let Body::Service(bytes) = &message.body else { return Some(message) };
        let request = ResourceMessage::decode(bytes).map_err(|_| actions.malformed(None)).ok()?;
        let (now, asker) = (cx.now, Destination::Node(message.from));
        let has_arrived = stack.is_destination(cx, &message);
        match request {
            ResourceMessage::Store(pointers) => {
                let section = |key| stack.tree.section_towards(Address::of_key(key));
                let way = pointers.first().and_then(|pointer| section(pointer.key));
                if way.is_none() || pointers.iter().any(|pointer| section(pointer.key) != way) {
                    // New messages start with no hops, so while tables disagree two nodes could
                    // part the same pointers for ever, if that did not age them.
                    self.store(cx, stack, aged(pointers, 1));
                    return None;
                }
            }
            ResourceMessage::Query(key) | ResourceMessage::Get(key)
                if self.value(now, key).is_some() =>
            {
                let value = self.value(now, key)?.clone();
                stack.send(cx, asker, body(ResourceMessage::Resource(key, value)));
                return None;
            }
            ResourceMessage::Query(key) => {
                if let Some(stored) = self.pointers.get(now, &key) {
                    stack.send(cx, asker, body(ResourceMessage::Answer(stored.pointer(key, now))));
                    return None;
                } else if !has_arrived {
                    actions.report("resource_query_hops");
                }
            }
            ResourceMessage::Answer(pointer) => {
                if self.pointers.get(now, &pointer.key).is_none() {
                    self.keep(now, pointer, false);
                }
                if has_arrived && self.fetches.iter().any(|fetch| fetch.key == pointer.key) {
                    actions.report("pointers_received");
                    stack.send_to(
                        cx,
                        pointer.holder,
                        body(ResourceMessage::Get(pointer.key)),
                        None,
                        actions,
                    );
                }
            }
            ResourceMessage::Get(_) => {}
            ResourceMessage::Resource(key, value) => {
                let done = self.fetches.extract_if(.., |fetch| fetch.key == key);
                self.ended
                    .extend(done.map(|f| Fetched { key: f.name, value: Some(value.clone()) }));
                if self.params.resource_cache > 0 && value.len() <= MAX_RESOURCE {
                    self.cache.insert(now, key, value, now + Duration::from_secs(1 << 30));
                }
            }
        }
        Some(message)
    }

    /// A message can go no further. If it has pointers, they wait here for the tables to mend.
    pub fn retry_pointers(&mut self, now: Instant, message: &Message) {
        if let Body::Service(bytes) = &message.body
            && let Ok(ResourceMessage::Store(pointers)) = ResourceMessage::decode(bytes)
            && self.to_retry.0.len() < CAPACITY
        {
            self.to_retry.0.extend(pointers);
            self.to_retry.1.get_or_insert(now + Duration::from_secs(RETRY.into()));
        }
    }
}
