//! Generates and compiles the C++ half of the bridge. It includes nothing of ns-3.

fn main() {
    let files = ["mac", "node", "patterns", "settings", "sleep", "space", "traces"];
    let files = files.map(|subject| format!("src/{subject}.rs"));
    cxx_build::bridges(&files).std("c++17").compile("manyhop-cxx");
    files.iter().for_each(|file| println!("cargo::rerun-if-changed={file}"));
}
