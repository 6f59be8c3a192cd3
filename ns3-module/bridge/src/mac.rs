//! What the reasons for which ns-3's MAC drops a frame mean to us.

use crate::ns3_enums::*;

/// The key in a result's `data.drops`.
pub fn mac_drop_cause(reason: WifiMacDropReason) -> &'static str {
    match reason {
        WIFI_MAC_DROP_FAILED_ENQUEUE => "mac-queue-full",
        WIFI_MAC_DROP_EXPIRED_LIFETIME => "mac-queue-timeout",
        WIFI_MAC_DROP_REACHED_RETRY_LIMIT => "mac-retry-limit",
        _ => "mac-other",
    }
}

/// The other reasons mean a full or slow queue, which says nothing about the neighbour.
pub fn mac_drop_breaks_link(reason: WifiMacDropReason) -> bool {
    reason == WIFI_MAC_DROP_REACHED_RETRY_LIMIT
}
