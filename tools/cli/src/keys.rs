//! `manyhop keys`.

use manyhop_core::params::Spec;
use manyhop_core::spelling;
use manyhop_experiment::{InputError, KeyTable};
use serde_json::json;

use crate::{Failure, print, protocols};

pub fn show(name: Option<&str>, as_json: bool) -> Result<(), Failure> {
    let mut tables = KeyTable::all();
    if let Some(name) = name {
        let hint = spelling::hint(name, tables.iter().map(|table| table.name));
        let name = name.to_lowercase();
        tables.retain(|table| table.name == name || table.name.starts_with(&format!("{name}.")));
        if tables.is_empty() {
            let hint = if name == "protocol" { "see `manyhop protocols`".into() } else { hint };
            return Err(InputError(format!("there is no list of keys for `{name}`; {hint}")).into());
        }
    }
    if as_json {
        return print(format!("{:#}", json!(tables)));
    }
    print(tables.iter().flat_map(entries).collect::<String>().trim_start())
}

/// Each key under the name by which `--set` knows it.
fn entries(table: &KeyTable) -> impl Iterator<Item = String> {
    table.keys.iter().map(|key| {
        let name = match table.name {
            KeyTable::GENERAL => key.name.clone(),
            table => format!("{table}.{}", key.name),
        };
        protocols::parameter(&Spec { name, ..key.clone() })
    })
}
