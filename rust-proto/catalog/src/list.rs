//! The protocols and the patterns.

use std::sync::LazyLock;

use manyhop_census::{Census, CensusParams};
use manyhop_cop::{Cop, CopParams};
use manyhop_core::Protocol;
use manyhop_core::params::{Description, Values};
use manyhop_flood::{Flood, FloodParams};
use manyhop_groups::{Groups, GroupsParams};
use manyhop_pattern::{LinkParams, Pattern, Stack};
use manyhop_wave::{Exfiltration, ExfiltrationParams};
use serde::de::DeserializeOwned;

use crate::AnyProtocol;

/// Every routing protocol. Its place here is the number that marks its frames, so add at the end.
const PROTOCOLS: &[Entry] = &[
    Entry::of::<manyhop_link::Hello>(),
    Entry::of::<manyhop_octopus::Octopus>(),
    Entry::of::<manyhop_gossip::Gossip>(),
    Entry::of::<manyhop_strata::Strata>(),
    Entry::of::<manyhop_atr::Atr>(),
    Entry::of::<manyhop_atr::Dart>(),
    Entry::of::<manyhop_atr::Itr>(),
    Entry::of::<manyhop_odr::Odr>(),
    Entry::of::<manyhop_epidemic::Epidemic>(),
    Entry::of::<manyhop_slurp::Slurp>(),
    Entry::of::<manyhop_link::NoRouting>(),
    Entry::of::<manyhop_nklsr::Plsr>(),
    Entry::of::<manyhop_nklsr::Elsr>(),
    Entry::of::<manyhop_nklsr::Nklsr>(),
    Entry::of::<manyhop_frisson::CopGeo>(),
    Entry::of::<manyhop_frisson::CopDv>(),
    Entry::of::<manyhop_frisson::CopProb>(),
    Entry::of::<manyhop_fast_aodv::FastAodv>(),
    Entry::of::<manyhop_fast_olsr::FastOlsr>(),
    Entry::of::<manyhop_fast_dsdv::FastDsdv>(),
    Entry::of::<manyhop_gpsr::Gpsr>(),
    Entry::of::<manyhop_gls::Gls>(),
    Entry::of::<manyhop_tora::Tora>(),
    Entry::of::<manyhop_aomdv::Aomdv>(),
    Entry::of::<manyhop_madpastry::Madpastry>(),
];

/// The name of the protocol that hosts the patterns.
pub const LINK_LAYER: &str = "link_layer";

/// The patterns, after their host.
const PATTERNS: &[Entry] = &[
    Entry {
        describe: || {
            Description::plain::<LinkParams>(LINK_LAYER, "The neighbour service under the patterns")
        },
        ..Entry::of::<Stack>()
    },
    Entry::pattern(
        || Description::plain::<FloodParams>("flood", "Flooding with pruning"),
        |values, _| Box::new(Flood::new(read(values))),
    ),
    Entry::pattern(
        || Description::plain::<CensusParams>("census", "One-shot aggregation by tokens"),
        |values, _| Box::new(Census::new(read(values))),
    ),
    Entry::pattern(
        || Description::plain::<ExfiltrationParams>("exfiltration", "Packets to a root"),
        |values, is_root| Box::new(Exfiltration::new(read(values), is_root)),
    ),
    Entry::pattern(
        || Description::plain::<CopParams>("cop", "The common operating picture"),
        |values, _| Box::new(Cop::new(read(values))),
    ),
    Entry::pattern(
        || Description::plain::<GroupsParams>("groups", "Emergent local groups"),
        |values, _| Box::new(Groups::new(read(values))),
    ),
];

/// The routing protocols, with their parameters.
pub fn protocols() -> &'static [Description] {
    &descriptions()[..PROTOCOLS.len()]
}

/// The [`LINK_LAYER`] and then the patterns, with their parameters.
pub fn patterns() -> &'static [Description] {
    &descriptions()[PROTOCOLS.len()..]
}

/// The protocols and then the patterns. An index counts through both.
pub(crate) fn descriptions() -> &'static [Description] {
    static ALL: LazyLock<Vec<Description>> = LazyLock::new(|| {
        PROTOCOLS.iter().chain(PATTERNS).map(|entry| (entry.describe)()).collect()
    });
    &ALL
}

pub(crate) fn constructor(index: usize) -> Constructor {
    PROTOCOLS.get(index).unwrap_or_else(|| &PATTERNS[index - PROTOCOLS.len()]).constructor
}

/// The number that marks the frames of a protocol, or of the patterns.
pub(crate) fn channel(index: usize) -> u8 {
    if index < PROTOCOLS.len() { index as u8 } else { u8::MAX }
}

/// Makes an instance from values that have been resolved against the description.
#[derive(Clone, Copy)]
pub(crate) enum Constructor {
    Protocol {
        build: fn(Values) -> Box<dyn AnyProtocol>,
        max_data_header: usize,
        udp_port: Option<u16>,
        needs_position: bool,
    },
    /// It is also told whether the node is the pattern's root.
    Pattern(fn(Values, bool) -> Box<dyn Pattern>),
}

struct Entry {
    describe: fn() -> Description,
    constructor: Constructor,
}

impl Entry {
    const fn of<P: Protocol + 'static>() -> Self {
        let constructor = Constructor::Protocol {
            build: |values| Box::new(P::new(read(values))),
            max_data_header: P::MAX_DATA_HEADER,
            udp_port: P::UDP_PORT,
            needs_position: P::NEEDS_POSITION,
        };
        Self { describe: Description::of::<P>, constructor }
    }

    const fn pattern(
        describe: fn() -> Description,
        build: fn(Values, bool) -> Box<dyn Pattern>,
    ) -> Self {
        Self { describe, constructor: Constructor::Pattern(build) }
    }
}

fn read<T: DeserializeOwned>(values: Values) -> T {
    serde_json::from_value(values.into()).expect("the values are resolved")
}
