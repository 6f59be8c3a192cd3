//! `manyhop protocols`.

use manyhop_core::params::{Description, Kind, Spec};
use serde_json::{Value, json};

use crate::simulator::Simulator;
use crate::{Failure, print, table};

pub fn show(name: Option<&str>, as_json: bool) -> Result<(), Failure> {
    let catalog = Simulator::find()?.catalog;
    let one = name.map(|name| catalog.choose(name).map_err(Failure::Input)).transpose()?;
    print(match (one, as_json) {
        (None, true) => format!("{:#}", json!(catalog.protocols)),
        (Some(choice), true) => format!("{:#}", json!(choice.protocol)),
        (None, false) => list(&catalog.protocols),
        (Some(choice), false) => details(choice.protocol),
    })
}

fn list(protocols: &[Description]) -> String {
    let mut table = table::plain(["protocol", "from", "what it is"]);
    for protocol in protocols {
        let from = if protocol.baseline { "ns-3" } else { "Manyhop" };
        table.add_row([&protocol.name, from, &protocol.summary]);
    }
    table.trim_fmt() + "\n\n`manyhop protocols NAME` lists the parameters of one."
}

fn details(protocol: &Description) -> String {
    let parameters: String = protocol.params.iter().map(parameter).collect();
    format!("{}: {}{parameters}", protocol.name, protocol.summary)
}

pub fn parameter(Spec { name, doc, kind, default, tuned, presets }: &Spec) -> String {
    let shown = |value: &Value| match (kind, value.as_f64()) {
        (Kind::Number { unit, .. }, Some(number)) => format!("{number} {unit}").trim().to_owned(),
        _ => value.to_string(),
    };
    let default = if default.is_null() { String::new() } else { format!(" = {}", shown(default)) };
    let tuned = if tuned.is_null() { String::new() } else { format!(", tuned: {}", shown(tuned)) };
    let others: String =
        presets.iter().map(|(preset, value)| format!(", {preset}: {}", shown(value))).collect();
    format!("\n\n{name}{default}{tuned}{others}  ({kind})\n    {doc}")
}
