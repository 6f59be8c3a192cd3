// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_ITR_HELPER_H
#define MANYHOP_ITR_HELPER_H

#include "manyhop-helper.h"

namespace ns3
{

/// Installs ITR, and publishes and fetches its resources. Both also work before Simulator::Run.
class ItrHelper : public ManyhopHelper
{
  public:
    ItrHelper();

    /**
     * Offers `value` under `key`, in place of any that this node has offered under it. The node
     * offers it again whenever it comes up. More than 1024 bytes are a fatal error.
     */
    static void Publish(Ptr<Node> node, const std::string& key, const std::string& value);

    /// Asks for a value. Later, the node's protocol fires either Fetched or FetchFailed, once.
    static void Fetch(Ptr<Node> node, const std::string& key);

  protected:
    explicit ItrHelper(const std::string& protocol);
};

/// Installs MADPastry, whose resources are published and fetched in the same way.
struct MadpastryHelper : ItrHelper
{
    MadpastryHelper()
        : ItrHelper("madpastry")
    {
    }
};

} // namespace ns3

#endif // MANYHOP_ITR_HELPER_H
