"""The layout that the READMEs describe, and the scripts that build it."""

import json
import os
import re
import sys
from pathlib import Path

import pytest
from conftest import BUILD, ROOT, execute

pytestmark = pytest.mark.portable


@pytest.fixture(scope="module")
def crates():
    """The folder of each of our packages, and those of ours that it needs outside its tests."""
    listed = execute("cargo", "metadata", "--no-deps", "--format-version=1", cwd=ROOT).stdout
    return {
        str(Path(package["manifest_path"]).parent.relative_to(ROOT)): {
            str(Path(need["path"]).relative_to(ROOT))
            for need in package["dependencies"]
            if "path" in need and need["kind"] is None
        }
        for package in json.loads(listed)["packages"]
    }


def test_dependencies_point_one_way(crates):
    protocols = ("rust-proto/routing", "rust-proto/patterns", "rust-proto/comparators")
    for crate, needs in crates.items():
        if crate.startswith("rust-proto/base") and not crate.endswith("testnet"):
            assert all(need.startswith("rust-proto/base") for need in needs), crate
        elif crate.startswith("rust-proto"):
            assert all(need.startswith(("rust-proto/base", *protocols)) for need in needs), crate
    outside = {need for need in crates["ns3-module/bridge"] if not need.startswith("rust-proto")}
    assert outside == {"tools/mobility"}
    outside = {need for need in crates["daemon"] if not need.startswith("rust-proto")}
    assert outside == {"tools/mobility", "tools/keyfile"}


def test_the_library_that_scripts_link_has_the_protocols_and_no_experiments():
    names = [b"manyhop_slurp", b"manyhop_experiment"]
    library, simulator = (
        [name in (BUILD / path).read_bytes() for name in names]
        for path in ("lib/libmanyhop.so", "bin/manyhop-sim")
    )
    assert (library, simulator) == ([True, False], [False, True])


def test_each_crate_is_on_its_map_and_names_a_file_to_read_first(crates):
    readme = (ROOT / "rust-proto/README.md").read_text()
    for crate in crates:
        source = ROOT / crate / "src"
        top = source / ("main.rs" if crate == "tools/cli" else "lib.rs")
        opening = " ".join(re.findall(r"^//! ?(.*)", top.read_text(), re.MULTILINE)[:8])
        named = re.findall(r"`([\w/]+\.rs)`", opening)
        assert named or "this file" in opening.lower(), crate
        assert all((source / name).exists() for name in named), crate
        assert f"`{source.parent.name}`" in readme or not crate.startswith("rust-proto"), crate


def test_the_tests_use_the_crates_as_the_command_has_compiled_them():
    """A crate that gets another feature in the tests is compiled again, with all that use it."""

    def features(*selection):
        tree = ["cargo", "tree", "--locked", "--prefix=none", "--format={p} {f}", *selection]
        return set(execute(*tree, cwd=ROOT).stdout.replace(" (*)", "").splitlines())

    packages = [f"--package=manyhop-{name}" for name in ("bridge", "sim-bridge", "cli")]
    packages.append("--package=manyhopd")
    assert features("--edges=no-dev", *packages) - features("--workspace") == set()


def test_a_slow_step_shows_its_progress_and_a_failure_its_output(tmp_path):
    step = r"printf '  Building [=>  ] 12/176: serde, syn\rerror: no such thing\n'; "
    step += 'until [ -s "$2" ]; do sleep 0.1; done; exit 3'
    script = """set -eu; . scripts/env.sh
        logged building "$1" timeout 60 sh -c "$3" sh "$1" "$2" 2>"$2" || fail "$1" "it failed."
    """
    log, shown = tmp_path / "log", tmp_path / "shown"
    done = execute("bash", "-c", script, "bash", log, shown, step, status=1, cwd=ROOT)
    assert re.match(r"manyhop: building, \d+ s; Rust, step 12 of 176: serde\n", shown.read_text())
    assert done.stderr.startswith("error: no such thing\nmanyhop: it failed.")


@pytest.mark.parametrize(
    "required, error, built, flags",
    [
        ("OFF", "[-Werror=unused]", True, ["ON", "OFF"]),
        ("ON", "[-Werror=unused]", False, ["ON"]),
        ("OFF", "expected ;", False, ["ON"]),
    ],
)
def test_a_warning_stops_the_tests_but_not_a_user(tmp_path, required, error, built, flags):
    script = """set -eu; . scripts/env.sh
        home=$1 build=$1/build error=$2
        prepare() { :; }
        configure() { echo "$1"; flag=$1; }
        compile() { echo "$error" >"$build.log"; [ "$flag" = OFF ]; }
        build
    """
    env = {**os.environ, "MANYHOP_WERROR": required, "PYTHON": sys.executable}
    done = execute("bash", "-c", script, "bash", tmp_path, error, status=None, cwd=ROOT, env=env)
    assert (done.returncode == 0, done.stdout.split()) == (built, flags)
