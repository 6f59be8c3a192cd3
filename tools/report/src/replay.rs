//! The replay of one run, as one HTML file.

use manyhop_experiment::Outcome;
use maud::{DOCTYPE, PreEscaped, html};

use crate::page::head;

/// The page for a run. `recording` is the JSON of its `manyhop_experiment::Recording`.
pub fn replay(title: &str, outcome: &Outcome, recording: &str) -> String {
    // In JSON a `<` can stand only in a string, where it could end the script element.
    let data = |id: &str, json: &str| {
        html! { script id=(id) type="application/json" { (PreEscaped(json.replace('<', "\\u003c"))) } }
    };
    let scripts = [
        include_str!("../assets/replay/world.js"),
        include_str!("../assets/replay/map.js"),
        include_str!("../assets/replay/controls.js"),
    ];
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            (head(&format!("{title} · Manyhop replay"), include_str!("../assets/replay/style.css")))
            body {
                main { canvas #map aria-label="The nodes on a map" {} div #tip hidden {} }
                aside {
                    h1 { (title) }
                    p { (outcome.protocol) ", " (outcome.nodes) " nodes, seed " (outcome.seed) }
                    @for warning in &outcome.warnings { p.warning { (warning) } }
                    div #layers {}
                    h2 { "Packets" }
                    p #sampled hidden {}
                    div #fates {}
                    label { input #all-losses type="checkbox"; " every loss of the run" }
                    h2 { "Follow one" }
                    select #packets size="8" aria-label="Packets" {}
                    p #story {}
                    p.hint { "Drag to move, scroll to zoom, and double-click to see it all." }
                }
                footer {
                    button #play { "Play" }
                    input #time type="range" min="0" step="any" aria-label="Time";
                    output #clock {}
                    select #speed aria-label="Speed" {
                        @for speed in ["0.01", "0.1", "1", "5", "20"] {
                            option value=(speed) selected[speed == "1"] { (speed) "×" }
                        }
                    }
                }
                (data("result", &serde_json::json!(outcome).to_string()))
                (data("recording", recording))
                @for script in scripts { script { (PreEscaped(script)) } }
            }
        }
    };
    page.into_string()
}
