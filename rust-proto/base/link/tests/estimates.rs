//! Link estimates and greetings, on the virtual network.

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Duration, Input, Instant, NodeId, Protocol, Radio, Vector};
use manyhop_link::{Beacon, HelloParams, Neighbours, SENT};
use manyhop_testnet::{Net, RANGE, line};

/// The neighbour service with both switched on.
struct Probe(Neighbours);

impl Protocol for Probe {
    const NAME: &'static str = "probe";
    const SUMMARY: &'static str = "";
    const MAX_DATA_HEADER: usize = 0;
    type Params = HelloParams;

    fn new(_: HelloParams) -> Self {
        let mut neighbours = Neighbours::new(Duration::from_secs(2), Duration::from_secs(4));
        neighbours.estimate_links();
        neighbours.greet_newcomers();
        Self(neighbours)
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => self.0.start(cx),
            Input::Heard(frame, _) => {
                self.0.hear(cx.now, frame.peer, Beacon::decode(frame.header).unwrap(), actions);
            }
            Input::Timeout => {
                let hello = self.0.timeout(cx, actions);
                hello.into_iter().for_each(|hello| actions.broadcast(hello.encode(), None));
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.0.deadline()
    }

    fn describe(&self, _: Instant) -> String {
        String::new()
    }

    fn reads_radio(&self) -> bool {
        true
    }

    fn read_radio(&mut self, radio: Radio) {
        self.0.read_radio(radio);
    }
}

/// Node `i` is `25 i` m from node 0.
fn row() -> Net<Probe> {
    Net::new(HelloParams::default(), &line(Vector::ZERO, Vector::planar(25.0, 0.0), 13), 1)
}

fn delivery(net: &Net<Probe>, of: u32) -> Option<f64> {
    let neighbours = &net.node(0).0;
    neighbours.get(NodeId(of)).map(|neighbour| neighbours.delivery(neighbour))
}

#[test]
fn under_rayleigh_fading_the_estimate_is_near_the_true_chance() {
    let mut net = row();
    net.fade(1);
    net.run(30.0);
    let samples: Vec<Vec<_>> = (0..100)
        .map(|_| (net.run(4.0), (0..11).map(|of| delivery(&net, of)).collect()).1)
        .collect();
    for of in [2, 4, 6, 8, 10] {
        let known: Vec<f64> = samples.iter().filter_map(|sample| sample[of]).collect();
        let mean = known.iter().sum::<f64>() / known.len() as f64;
        let truth = (-(25.0 * of as f64 / RANGE.0).powi(2)).exp();
        assert!((mean - truth).abs() < 0.1, "{mean} for {truth}");
    }
    assert!(net.node(0).0.are_lossy());
}

#[test]
fn with_no_losses_every_link_is_perfect() {
    let mut net = row();
    net.run(60.0);
    assert!((1..=10).all(|of| delivery(&net, of) == Some(1.0)) && !net.node(0).0.are_lossy());
}

#[test]
fn one_failure_casts_doubt_until_the_next_frame_and_a_second_ends_the_link() {
    let mut net = row();
    let fail = |net: &mut Net<Probe>| {
        net.call(0, |probe, cx, actions| probe.0.unicast_failed(cx.now, NodeId(1), actions));
    };
    net.run(10.0);
    fail(&mut net);
    fail(&mut net);
    assert!(delivery(&net, 1).unwrap() < 0.1 && net.node(0).0.is_in_doubt(NodeId(1)));
    net.run(2.2);
    assert_eq!(delivery(&net, 1), Some(1.0));
    net.stop(1);
    for is_kept in [true, false] {
        net.run(0.01);
        fail(&mut net);
        assert_eq!(delivery(&net, 1).is_some(), is_kept);
    }
}

#[test]
fn a_node_that_comes_up_is_greeted_but_not_when_all_do() {
    let mut net = row();
    net.run(1.9);
    assert!(net.count(SENT) <= 2 * 13);
    net.run(10.0);
    net.stop(0);
    net.start(0);
    net.run(0.21);
    assert_eq!(net.node(0).0.iter().count(), 10);
}
