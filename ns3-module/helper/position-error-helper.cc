// SPDX-License-Identifier: GPL-2.0-only

#include "position-error-helper.h"

#include "ns3/abort.h"
#include "ns3/double.h"

namespace ns3
{

PositionErrorHelper::PositionErrorHelper(double deviation)
{
    m_error.SetTypeId(manyhop::PositionError::GetTypeId());
    m_error.Set("Deviation", DoubleValue(deviation));
}

void
PositionErrorHelper::Set(const std::string& name, const AttributeValue& value)
{
    m_error.Set(name, value);
}

void
PositionErrorHelper::Install(NodeContainer nodes) const
{
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        NS_ABORT_MSG_IF((*node)->GetObject<manyhop::PositionError>(),
                        "Node " << (*node)->GetId() << " has a position error already");
        (*node)->AggregateObject(m_error.Create<manyhop::PositionError>());
    }
}

} // namespace ns3
