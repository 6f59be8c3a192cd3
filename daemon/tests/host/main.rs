//! Stories of daemons on a virtual network. `tests/test_daemon.py` has those with real devices.

mod authentication;
mod config;
mod patterns;
mod routing;
mod strangers;

use manyhopd::calls::Call;
use manyhopd::datagram::Datagram;
use manyhopd_testnet::Network;
use serde_json::Value;

/// The data of the packets that a node has delivered since this was last asked.
fn arrivals(network: &mut Network, node: usize) -> Vec<Vec<u8>> {
    let data = |packet: Vec<u8>| Datagram::parse(&packet).unwrap().udp().unwrap().1.to_vec();
    network.nodes[node].packets.drain(..).map(data).collect()
}

/// How many of some packets, sent four a second, arrive.
fn delivered(network: &mut Network, source: usize, target: usize, count: u8) -> usize {
    for number in 0..count {
        network.send(source, target, &[number]);
        network.run(0.25);
    }
    network.run(3.0);
    arrivals(network, target).len()
}

fn call(network: &mut Network, node: usize, call: Value) -> Result<Value, String> {
    let call = Call::parse(call.to_string().as_bytes())?;
    network.with(node, |host, at| host.call(at, call))
}
