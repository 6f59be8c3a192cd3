//! Trials that every routing protocol must stand.

use manyhop_core::{Meters, Protocol, Random, Vector, event};

use crate::{Fate, Net, RANGE, scatter};

impl<P: Protocol> Net<P> {
    /// Sixty moving nodes, a tenth of all broadcasts lost, and nodes that restart. Returns the
    /// fates of forty packets.
    pub fn rough_run(params: P::Params, seed: u64) -> (Self, Vec<Fate>) {
        let nodes = scatter(seed, 60, Meters(950.0));
        let mut net = Self::new(params, &nodes, seed);
        let mut random = Random::new(seed, 1000);
        for (node, &place) in (0..).zip(&nodes) {
            let velocity = Vector::planar(random.between(-2.0, 2.0), random.between(-2.0, 2.0));
            net.place(node, place, velocity);
        }
        let mut air = Random::new(seed, 1001);
        net.lose(move |sent, _| sent.to.is_none() && air.below(10) == 0);
        net.run(50.0);
        let mut packets = Vec::new();
        for _ in 0..40 {
            let source = random.below(60);
            let target = (source + 1 + random.below(59)) % 60;
            let packet = net.send(source, target);
            net.reachable.extend(net.has_path(source, target).then_some(packet));
            packets.push(packet);
            net.run(1.0);
            let restarted = random.below(60);
            net.stop(restarted);
            net.start(restarted);
        }
        net.run(35.0);
        let fates = packets.into_iter().map(|packet| net.fate(packet)).collect();
        (net, fates)
    }

    /// The fates of the packets of a [`Net::rough_run`] that had a path, and have not arrived.
    pub fn missed(&self) -> Vec<Fate> {
        let fates = self.reachable.iter().map(|&packet| self.fate(packet));
        fates.filter(|fate| !matches!(fate, Fate::Delivered(_))).collect()
    }

    /// In a [`Net::rough_run`], no more than `most` packets may be [`missed`](Net::missed), and
    /// none may vanish.
    pub fn assert_misses_at_most(most: usize, params: P::Params, seed: u64) {
        let (net, fates) = Self::rough_run(params, seed);
        let missed = net.missed();
        assert!(missed.len() <= most, "{missed:?}");
        assert!(!fates.contains(&Fate::Vanished));
    }

    fn has_path(&self, source: u32, target: u32) -> bool {
        let (mut rest, mut front): (Vec<_>, _) = (self.up().collect(), vec![source]);
        while let Some(node) = front.pop() {
            let is_near =
                |other: &mut u32| self.position(node).distance(self.position(*other)) <= RANGE;
            front.extend(rest.extract_if(.., is_near));
        }
        !rest.contains(&target)
    }

    /// On a [`lattice`](crate::lattice) of 16 nodes: after [`Net::inject_corrupt`] and `recovery` seconds,
    /// packets must again arrive within `wait` seconds.
    pub fn assert_survives(
        &mut self,
        damage: &[(usize, usize, u8)],
        noise: &[Vec<u8>],
        recovery: f64,
        wait: f64,
    ) {
        self.assert_all_deliver(&[0, 15], wait);
        self.inject_corrupt(damage, noise);
        let before = self.count(event::MALFORMED);
        self.inject(4, 5, &[0xff; 3]);
        assert_eq!(self.count(event::MALFORMED), before + 1);
        self.run(recovery);
        self.assert_all_deliver(&[3, 12], wait);
    }

    /// Each of `nodes` in turn sends to all the others, and the packets must arrive within
    /// `seconds`.
    pub fn assert_all_deliver(&mut self, nodes: &[u32], seconds: f64) {
        for &source in nodes {
            let targets = nodes.iter().filter(|&&target| target != source);
            let packets: Vec<_> = targets.map(|&to| (to, self.send(source, to))).collect();
            self.run(seconds);
            for (target, packet) in packets {
                let fate = self.fate(packet);
                assert!(matches!(fate, Fate::Delivered(_)), "from {source} to {target}: {fate:?}");
            }
        }
    }
}
