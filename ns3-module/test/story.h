// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_STORY_H
#define MANYHOP_STORY_H

#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/manyhop-module.h"
#include "ns3/test.h"

#include <vector>

namespace ns3
{
namespace manyhop
{

// The cases of each file.
std::vector<TestCase*> RoutingCases();
std::vector<TestCase*> AttributeCases();
std::vector<TestCase*> PatternCases();
std::vector<TestCase*> RadioCases();
std::vector<TestCase*> FadingCases();
std::vector<TestCase*> LeanCases();
std::vector<TestCase*> GatewayCases();
std::vector<TestCase*> ScriptCases();
std::vector<TestCase*> PositionErrorCases();

/// Lets simulated time pass.
void Wait(double seconds);

/// Ad hoc 802.11b at 2 Mb/s, which takes the random streams from `stream` on.
NetDeviceContainer InstallWifi(const YansWifiPhyHelper& phy,
                               const NodeContainer& nodes,
                               int64_t stream);

/// A UDP socket that keeps what it receives.
class Inbox
{
  public:
    static constexpr uint16_t PORT = 9;

    explicit Inbox(Ptr<Node> node);
    Inbox(const Inbox&) = delete;

    std::vector<Ptr<Packet>> packets;

  private:
    void Receive(Ptr<Socket> socket);
};

/// Resting nodes on 802.11b with a range of 250 m, which have had time to learn their strips.
class Network
{
  public:
    Network(const std::vector<Vector>& places,
            const Ipv4RoutingHelper& routing,
            int64_t stream = 0);
    ~Network();

    /// `count` places 200 m apart.
    static std::vector<Vector> Row(uint32_t count);

    Ipv4Address GetAddress(uint32_t node) const;
    Ptr<RoutingProtocol> GetProtocol(uint32_t node) const;
    std::string GetTable(uint32_t node) const;
    /// Returns what the socket returned.
    int Send(uint32_t source, Ipv4Address target, Ptr<Packet> packet) const;

    NodeContainer nodes;

  private:
    Ipv4InterfaceContainer m_interfaces;
};

/// Declares a case whose body follows, and whose name is its class's.
#define MANYHOP_STORY(Name)                                                                        \
    class Name : public TestCase                                                                   \
    {                                                                                              \
      public:                                                                                      \
        Name()                                                                                     \
            : TestCase(#Name)                                                                      \
        {                                                                                          \
        }                                                                                          \
        void DoRun() override;                                                                     \
    };                                                                                             \
    void Name::DoRun()

#define EXPECT_EQ(actual, expected) NS_TEST_EXPECT_MSG_EQ((actual), (expected), "")
#define ASSERT_EQ(actual, expected) NS_TEST_ASSERT_MSG_EQ((actual), (expected), "")
#define EXPECT(condition) EXPECT_EQ(bool(condition), true)

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_STORY_H
