//! Corrupt frames reach a protocol in every way that real ones do.

use std::collections::BTreeSet;

use manyhop_core::{Actions, Context, Hops, Input, Instant, NodeId, Params, Protocol};
use manyhop_testnet::{Net, lattice};

#[derive(Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
struct NoParams {}

impl Params for NoParams {}

/// Notes how each frame came, and delivers any packet.
#[derive(Default)]
struct Listener(BTreeSet<(Vec<u8>, String, bool)>);

impl Protocol for Listener {
    const NAME: &'static str = "listener";
    const SUMMARY: &'static str = "";
    const MAX_DATA_HEADER: usize = 0;
    type Params = NoParams;

    fn new(_: NoParams) -> Self {
        Self::default()
    }

    fn handle(&mut self, _: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        let (frame, way) = match input {
            Input::Heard(frame, reception) => (frame, format!("{reception:?}")),
            Input::UnicastFailed(frame) => (frame, "Failed".into()),
            _ => return actions.unicast(NodeId(1), vec![1, 1], None),
        };
        self.0.insert((frame.header.into(), way, frame.payload.is_some()));
        frame.payload.into_iter().for_each(|payload| actions.deliver(payload, Hops(1)));
    }

    fn deadline(&self) -> Option<Instant> {
        None
    }

    fn describe(&self, _: Instant) -> String {
        String::new()
    }

    fn overhears(&self) -> bool {
        true
    }
}

#[test]
fn damage_and_noise_come_in_four_ways_with_packets_and_without() {
    let mut net = Net::<Listener>::new(NoParams {}, &lattice(4), 1);
    net.inject_corrupt(&[(0, 1, 7); 8], &[vec![9]]);
    let forms = |node, header: &[u8]| net.node(node).0.iter().filter(|f| f.0 == header).count();
    assert_eq!([forms(3, &[1, 7]), forms(4, &[9])], [8, 8]);
    assert!(net.node(1).0.contains(&(vec![1, 7], "Unicast".into(), false)));
}
