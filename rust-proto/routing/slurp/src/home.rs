//! Changing region: the update, the node lists, and the hand-over of a home that empties (the
//! thesis's sections 3.3.2 to 3.3.4).

use manyhop_core::{Actions, Context, Duration, Instant, NodeId, earliest};
use manyhop_geo::Sighting;
use manyhop_link::{Beacon, GREETING};

use crate::pending::Task;
use crate::region::Region;
use crate::wire::{
    Announcement, Body, Broadcast, Entry, Id, MAX_LIST_HEADER, Message, Scope, Stamp, Unicast,
};
use crate::{MEMORY, Slurp, SlurpParams};

/// Long enough for the first answer to be heard before most others are due.
const REGION_STATE_SPREAD: Duration = Duration::from_millis(40);
const REGION_STATE_TIMEOUT: Duration = Duration::from_millis(150);
const REFRESH_JITTER: f64 = 0.25;
/// The wait before an update that has not got home is repeated. It doubles each time.
const FIRST_REPEAT: Duration = Duration::from_secs(2);
/// Numbers that are further apart are from two lives of a node, each of which starts at random.
const MOST_LEAD: u32 = 1 << 16;

#[derive(Debug, Default)]
pub(crate) struct Registration {
    /// Where this node has said that it is.
    region: Option<Region>,
    /// Until then it says nothing: it is meeting its neighbours, and all nodes must not start at once.
    arrival: Option<Instant>,
    /// When to give up waiting for the region's state, which follows this crossing.
    awaited_state: Option<(Instant, Id)>,
    refresh: Option<Instant>,
    /// An update is owed, and waits for a neighbour to take it.
    is_owed: bool,
    /// It enters because the regions have been laid out again, as all nodes do now.
    is_redefined: bool,
    /// How many updates in a row have not got home, and whether the last is one of them.
    strays: u8,
    has_strayed: bool,
}

impl Registration {
    /// A node that is in no region yet, and will enter its own at `arrival`.
    pub fn from(arrival: Instant) -> Self {
        Self { arrival: Some(arrival), ..Self::default() }
    }

    /// The same, after the regions have been laid out again.
    pub fn redefined(arrival: Instant) -> Self {
        Self { is_redefined: true, ..Self::from(arrival) }
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.arrival, self.awaited_state.map(|(due, _)| due), self.refresh])
    }
}

impl Slurp {
    /// Notices a change of region, and does what is due. It runs on every input, and needs no timer
    /// of its own, since hellos come several times a second.
    pub(crate) fn keep_registered(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        self.registration.arrival.take_if(|due| *due <= now);
        if self.registration.arrival.is_some() {
            return;
        }
        let region = self.layout.region(cx.position);
        if self.registration.region != Some(region) {
            self.cross(cx, region, actions);
        }
        if self.registration.awaited_state.take_if(|(due, _)| *due <= now).is_some() {
            Message::RecordRequest(self.stamp(cx)).broadcast("reclaims_sent", actions);
        }
        self.registration.is_owed |= self.registration.refresh.take_if(|due| *due <= now).is_some();
        if self.registration.is_owed && self.near.fixes().next().is_some() {
            let refresh = Some(self.params.refresh_interval).filter(|&time| time > Duration::ZERO);
            self.registration.refresh =
                refresh.map(|time| now + cx.random.jitter(time, REFRESH_JITTER));
            self.registration.is_owed = false;
            if !std::mem::take(&mut self.registration.has_strayed) {
                self.registration.strays = 0;
            }
            self.originate(cx, Body::Update, None, actions);
        }
    }

    /// Takes in a hello. One from a node that has long been up shows that this is no common start.
    pub(crate) fn join_running_network(&mut self, cx: &Context<'_>, beacon: Beacon) {
        let SlurpParams { quick_start, hello_interval, first_update_spread, .. } = self.params;
        let uptime = hello_interval * f64::from(beacon.sequence.saturating_sub(1));
        if let Some(arrival) = &mut self.registration.arrival
            && quick_start
            && !self.registration.is_redefined
            && uptime > hello_interval * 2.0 + first_update_spread
        {
            *arrival = (*arrival).min(cx.now + GREETING * 3.0);
        }
    }

    /// An update has ended `at` a region other than its home. If it is this node's, another follows.
    pub(crate) fn note_stray_update(&mut self, cx: &Context<'_>, stamp: Stamp, at: Region) {
        let is_far = self.layout.home(cx.id).ring(at) >= self.params.max_level;
        let registration = &mut self.registration;
        if self.params.repeat_updates
            && stamp.origin.id == cx.id
            && is_far
            && registration.arrival.is_none()
            && !std::mem::replace(&mut registration.has_strayed, true)
        {
            let due = cx.now + FIRST_REPEAT * 2f64.powi(registration.strays.min(16).into());
            registration.refresh = earliest([registration.refresh, Some(due)]);
            registration.strays = registration.strays.saturating_add(1);
        }
    }

    /// Whether a message is an update, and a later one of its node has been here. Its age does not
    /// tell, since that stands still on the way.
    pub(crate) fn is_overtaken(&mut self, now: Instant, message: &Message) -> bool {
        let (Message::Unicast(Unicast { stamp, body: Body::Update, .. })
        | Message::Broadcast(Broadcast { stamp, announcement: Announcement::Update, .. })) =
            message
        else {
            return false;
        };
        if !self.params.ordered_updates {
            return false;
        }
        let Id(node, number) = stamp.id();
        let lead = self.updates.get(now, &node).map(|latest| latest.wrapping_sub(number));
        let is_overtaken = lead.is_some_and(|lead| (1..MOST_LEAD).contains(&lead));
        if !is_overtaken {
            self.updates.insert(now, node, number, now + MEMORY);
        }
        is_overtaken
    }

    fn cross(&mut self, cx: &mut Context<'_>, entered: Region, actions: &mut Actions) {
        let left = self.registration.region.replace(entered);
        if let Some(left) = left {
            actions.report("region_changes");
            self.hand_over(cx, left, actions);
        }
        self.locations.enter(entered, &self.layout);
        let (stamp, scope) = (self.stamp(cx), Scope::Both(left.unwrap_or(entered), entered));
        self.announce(cx, (stamp, scope, Announcement::Crossing), actions);
        self.registration.awaited_state = Some((cx.now + REGION_STATE_TIMEOUT, stamp.id()));
        self.registration.is_owed = true;
    }

    /// If this node may have been the last in a region, gives its records to the eight around it. A
    /// node that went down never left the list, so only one heard of lately counts.
    fn hand_over(&mut self, cx: &mut Context<'_>, left: Region, actions: &mut Actions) {
        let recent = cx.now - self.params.cache_time;
        let listed = self.locations.members(cx.now).filter(|member| member.time > recent);
        let is_last = (listed.chain(self.near.fixes()))
            .all(|other| self.layout.region(other.predict(cx.now)) != left);
        if !is_last || self.params.max_level == 1 {
            return;
        }
        let mut records = self.locations.entries(cx.now, &self.layout, |home, _| home == left);
        records.iter_mut().for_each(|Entry(_, rings)| *rings = (*rings).max(1));
        for part in records.chunks(entries_in_a_frame(cx)) {
            let broadcast =
                (self.stamp(cx), Scope::Area(left, 1), Announcement::HandOver(part.into()));
            self.announce(cx, broadcast, actions);
        }
    }

    pub(crate) fn hear_crossing(&mut self, cx: &mut Context<'_>, from: NodeId, stamp: Stamp) {
        let (newcomer, region) = (stamp.origin.fix(cx.now), self.layout.region(cx.position));
        if self.layout.region(newcomer.position) != region {
            return;
        }
        self.locations.add_member(cx.now, newcomer);
        if from == newcomer.id {
            // One that has just come itself knows least, and speaks last.
            let is_new =
                self.registration.awaited_state.is_some() || self.registration.arrival.is_some();
            let wait =
                cx.random.up_to(REGION_STATE_SPREAD) + REGION_STATE_SPREAD * f64::from(is_new);
            self.pending.add(cx.now + wait, stamp.id(), Task::SendRegionState(region));
        }
    }

    pub(crate) fn hear_record_request(&mut self, cx: &mut Context<'_>, stamp: Stamp) {
        let region = self.layout.region(stamp.origin.fix(cx.now).position);
        if !self.locations.entries(cx.now, &self.layout, |home, _| home == region).is_empty() {
            let due = cx.now + cx.random.up_to(REGION_STATE_SPREAD);
            self.pending.add(due, stamp.id(), Task::SendRegionState(region));
        }
    }

    /// Tells a node that has entered `region` who is there, and the records that it should keep.
    pub(crate) fn send_region_state(
        &self,
        cx: &Context<'_>,
        id: Id,
        region: Region,
        actions: &mut Actions,
    ) {
        let known = self.locations.members(cx.now).chain([self.near.own_fix(cx)]);
        let inside = known.filter(|fix| self.layout.region(fix.position) == region);
        let mut members: Vec<Sighting> = inside.map(|fix| fix.sighting(cx.now)).collect();
        let belongs = |home: Region, rings| home.ring(region) <= rings;
        let mut records = self.locations.entries(cx.now, &self.layout, belongs);
        while !(members.is_empty() && records.is_empty()) {
            let room = entries_in_a_frame(cx);
            let some_records: Vec<_> = records.drain(..room.min(records.len())).collect();
            let some_members = members.drain(..(room - some_records.len()).min(members.len()));
            Message::RegionState(id, region, some_members.collect(), some_records)
                .broadcast("briefings_sent", actions);
        }
    }

    /// Any node of the region takes from it what it lacks.
    pub(crate) fn hear_region_state(
        &mut self,
        cx: &Context<'_>,
        (id, region): (Id, Region),
        members: &[Sighting],
        records: &[Entry],
    ) {
        self.pending.cancel_answers(id);
        self.registration.awaited_state.take_if(|(_, awaited)| *awaited == id);
        if region == self.layout.region(cx.position) {
            for member in members.iter().filter(|member| member.id != cx.id) {
                self.locations.add_member(cx.now, member.fix(cx.now));
            }
            self.keep_entries(cx, records);
        }
    }

    pub(crate) fn keep_entries(&mut self, cx: &Context<'_>, records: &[Entry]) {
        for Entry(sighting, rings) in records {
            self.locations.keep_record(cx.now, sighting.fix(cx.now), *rings);
        }
    }
}

fn entries_in_a_frame(cx: &Context<'_>) -> usize {
    (cx.mtu.saturating_sub(MAX_LIST_HEADER) / Entry::MAX_LEN).max(1)
}
