// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_POSITION_ERROR_HELPER_H
#define MANYHOP_POSITION_ERROR_HELPER_H

#include "ns3/manyhop-position-error.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

namespace ns3
{

/// Puts a slowly drifting error into the positions that Manyhop's routing and patterns are told.
class PositionErrorHelper
{
  public:
    /// `deviation` is the standard deviation on each horizontal axis, in metres.
    explicit PositionErrorHelper(double deviation);

    /// The error has "Deviation" and "CorrelationTime".
    void Set(const std::string& name, const AttributeValue& value);

    /// Gives each node an error of its own. Call it before the simulation runs.
    void Install(NodeContainer nodes) const;

  private:
    ObjectFactory m_error;
};

} // namespace ns3

#endif // MANYHOP_POSITION_ERROR_HELPER_H
