//! The list of protocols.

use crate::entry::Entry;

/// Every protocol that ns-3 can host. Its place here is the number that marks its frames.
pub const PROTOCOLS: &[Entry] = &[
    // One line a protocol.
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
];
