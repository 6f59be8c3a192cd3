// SPDX-License-Identifier: GPL-2.0-only

// What Rust and ns-3 must agree on.

#include "bridge.h"
#include "story.h"

#include "ns3/wifi-mac.h"

namespace ns3
{
namespace manyhop
{

namespace
{

template <typename V>
auto
Read(const ManyhopHelper& helper, const std::string& attribute)
{
    V value;
    helper.Create(CreateObject<Node>())->GetAttribute(attribute, value);
    Simulator::Destroy();
    return value.Get();
}

MANYHOP_STORY(ParametersAreAttributes)
{
    OctopusHelper helper;
    EXPECT_EQ(Read<TimeValue>(helper, "HelloInterval"), Seconds(2));
    EXPECT_EQ(Read<StringValue>(helper, "Preset"), "paper");
    helper.Set("HelloInterval", StringValue("500ms"));
    helper.Set("StripWidth", DoubleValue(200.5));
    helper.Set("Retransmissions", UintegerValue(0));
    EXPECT_EQ(Read<TimeValue>(helper, "HelloInterval"), MilliSeconds(500));
    EXPECT_EQ(Read<DoubleValue>(helper, "StripWidth"), 200.5);
    EXPECT_EQ(Read<UintegerValue>(helper, "Retransmissions"), 0U);
}

MANYHOP_STORY(APresetChangesOnlyWhatIsNotSet)
{
    EXPECT(!Read<BooleanValue>(OctopusHelper(), "Unicast"));
    ManyhopHelper tuned("octopus:tuned");
    EXPECT(Read<BooleanValue>(tuned, "Unicast"));
    tuned.Set("Unicast", BooleanValue(false));
    EXPECT(!Read<BooleanValue>(tuned, "Unicast"));

    Config::SetDefault("ns3::octopus::RoutingProtocol::MergeUpdates", BooleanValue(false));
    EXPECT(!Read<BooleanValue>(tuned, "MergeUpdates"));
    Config::Reset();
    EXPECT(Read<BooleanValue>(tuned, "MergeUpdates"));
}

MANYHOP_STORY(TheCommittedEnumsAreThisReleases)
{
    EXPECT_EQ(bridge::mac_drop_cause(WIFI_MAC_DROP_FAILED_ENQUEUE), rust::Str("mac-queue-full"));
    EXPECT_EQ(bridge::mac_drop_cause(WIFI_MAC_DROP_EXPIRED_LIFETIME),
              rust::Str("mac-queue-timeout"));
    EXPECT_EQ(bridge::mac_drop_cause(WIFI_MAC_DROP_REACHED_RETRY_LIMIT),
              rust::Str("mac-retry-limit"));
    EXPECT_EQ(bridge::mac_drop_cause(WIFI_MAC_DROP_QOS_OLD_PACKET), rust::Str("mac-other"));
    EXPECT(bridge::mac_drop_breaks_link(WIFI_MAC_DROP_REACHED_RETRY_LIMIT));
    EXPECT(!bridge::mac_drop_breaks_link(WIFI_MAC_DROP_EXPIRED_LIFETIME));
}

} // namespace

std::vector<TestCase*>
AttributeCases()
{
    return {new ParametersAreAttributes,
            new APresetChangesOnlyWhatIsNotSet,
            new TheCommittedEnumsAreThisReleases};
}

} // namespace manyhop
} // namespace ns3
