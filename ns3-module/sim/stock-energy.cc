// SPDX-License-Identifier: GPL-2.0-only

#include "stock-energy.h"

#include "ns3/abort.h"
#include "ns3/basic-energy-source-helper.h"
#include "ns3/double.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-radio-energy-model-helper.h"

namespace ns3
{
namespace manyhop
{

std::function<double()>
InstallStockEnergy(const experiment::Currents& currents, const NodeContainer& nodes)
{
    NetDeviceContainer devices;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        devices.Add((*node)->GetDevice(0));
    }
    NS_ABORT_MSG_UNLESS(DynamicCast<WifiNetDevice>(devices.Get(0)),
                        "ns-3's energy model needs its own Wi-Fi, as on the link wifi-stock");
    BasicEnergySourceHelper battery;
    battery.Set("BasicEnergySourceInitialEnergyJ", DoubleValue(1e5));
    battery.Set("BasicEnergySupplyVoltageV", DoubleValue(currents.volts));
    WifiRadioEnergyModelHelper radio;
    radio.Set("TxCurrentA", DoubleValue(currents.transmit));
    radio.Set("RxCurrentA", DoubleValue(currents.receive));
    radio.Set("IdleCurrentA", DoubleValue(currents.idle));
    radio.Set("CcaBusyCurrentA", DoubleValue(currents.idle));
    radio.Set("SleepCurrentA", DoubleValue(currents.sleep));
    return [models = radio.Install(devices, battery.Install(nodes))] {
        double joules = 0;
        for (auto model = models.Begin(); model != models.End(); ++model)
        {
            joules += (*model)->GetTotalEnergyConsumption();
        }
        return joules / models.GetN();
    };
}

} // namespace manyhop
} // namespace ns3
