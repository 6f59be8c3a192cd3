//! What can be emulated: the protocols, and the parts of a scenario.

use manyhop_core::Duration;
use manyhop_core::params::Description;
use manyhop_experiment::{Catalog, Experiment, Link, Transport, Versions};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The name of the peer that is not ours.
pub(crate) const BABELD: &str = "babeld";
/// A packet starts with its number.
pub(crate) const NUMBER_LEN: usize = 4;

/// The options of babeld(8) that matter on a radio.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct BabeldParams {
    /// The time between two hellos. A whole table is sent at every fourth.
    #[schemars(range(min = 0.01, max = 600))]
    pub hello_interval: Duration,
    /// Treat the interface as a radio: estimate each link's quality, and use no split horizon.
    pub wireless: bool,
}

/// babeld's own for a Wi-Fi interface.
impl Default for BabeldParams {
    fn default() -> Self {
        Self { hello_interval: Duration::from_secs(4), wireless: true }
    }
}

/// Our protocols, and babeld.
pub fn catalog() -> Catalog {
    let babeld = Description::plain::<BabeldParams>(BABELD, "The Babel routing daemon, RFC 8966");
    let ours = manyhop_catalog::protocols().iter().cloned();
    Catalog {
        versions: Versions { manyhop: env!("CARGO_PKG_VERSION").into(), ns3: String::new() },
        protocols: ours.chain([Description { baseline: true, ..babeld }]).collect(),
    }
}

/// Refuses what would change the figures if it were left out, and warns of the rest.
pub fn check(experiment: &mut Experiment) -> Result<(), String> {
    let scenario = &mut experiment.scenario;
    let (traffic, radio) = (&scenario.traffic, &scenario.radio);
    let named = traffic.flow.iter().map(|flow| flow.keys.size);
    let own = (traffic.flows > 0 || traffic.queries > 0.0).then_some(traffic.size);
    let is_short = named.chain(own).any(|size| usize::from(size) < NUMBER_LEN);
    let refusals = [
        (traffic.transport == Transport::Tcp, "`traffic.transport` must be `udp`"),
        (radio.link == Link::LowPower, "`radio.link` cannot be `low-power`"),
        (is_short, "`traffic.size` must be at least 4, for the packet's number"),
        (scenario.mobility.position_error().0 > 0.0, "`mobility.position_error` must be 0"),
        (!scenario.patterns.is_empty(), "each table of `patterns` must have `enabled = false`"),
        (scenario.resources.per_node > 0, "`resources.per_node` must be 0"),
        (scenario.protocol.uses_oracle(), "`protocol.oracle` must be false"),
    ];
    if let Some((_, problem)) = refusals.into_iter().find(|(applies, _)| *applies) {
        return Err(format!("in an emulation {problem}; `manyhop run` can simulate that"));
    }
    let fades = radio.shadowing_db + radio.nakagami_m + radio.fading_db > 0.0;
    let reads_tables = scenario.probe.take().is_some() | scenario.reliability.reads_tables();
    let warnings = [
        (fades && radio.link != Link::Disk, "an emulated link has no fading or shadowing"),
        (reads_tables, "an emulation has no figures of `probe` and `reliability`"),
    ];
    experiment
        .warnings
        .extend(warnings.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()));
    // So that `manyhop run` on the result simulates the same links.
    (scenario.radio.link, scenario.reliability) = (Link::Disk, Default::default());
    Ok(())
}
