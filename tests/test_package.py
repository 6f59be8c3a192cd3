"""The pip package, installed outside the checkout and used from another folder."""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from conftest import BUILD, ROOT, execute

pytestmark = pytest.mark.package

CLEAN = {
    key: value for key, value in os.environ.items() if key not in ("MANYHOP_PREFIX", "PYTHONPATH")
}


@pytest.fixture(scope="module")
def folder():
    """Not pytest's own: ns-3's bindings load no library whose path holds the word "test"."""
    with tempfile.TemporaryDirectory(prefix="manyhop-") as name:
        yield Path(name)


@pytest.fixture(scope="module")
def venv(folder):
    pip = [sys.executable, "-m", "pip"]
    # Only to save time: a user's build starts with no compiled crates.
    crates = f"--config-settings=cmake.define.MANYHOP_CARGO_DIR={ROOT}/.manyhop/cargo"
    execute(*pip, "wheel", "--no-deps", crates, "--wheel-dir", folder, ROOT, env=CLEAN)
    execute(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    execute(
        *pip, "--python", folder / "venv/bin/python", "install", *folder.glob("*.whl"), env=CLEAN
    )
    return folder / "venv"


def test_the_command_and_the_example_run_from_any_folder(venv, tmp_path):
    here = {"cwd": tmp_path, "env": CLEAN}
    printed = execute(
        venv / "bin/manyhop", "compare", "--set=radio.link=disk", "--json", **here
    ).stdout
    runs = json.loads(printed)
    assert [run["protocol"] for run in runs] == ["octopus", "aodv", "olsr", "dsdv"]
    assert runs[0]["scenario"]["mobility"]["trace"].startswith(str(venv))

    where = "import manyhop; print(manyhop.sample('minimal.py'))"
    example = execute(venv / "bin/python", "-c", where, **here).stdout.strip()
    assert (
        execute(venv / "bin/python", example, **here).stdout
        == execute(BUILD / "bin/manyhop-minimal").stdout
    )
    assert "bindings   ok        ns3 3.44" in execute(venv / "bin/manyhop", "doctor", **here).stdout
    assert list(venv.glob("lib/*/site-packages/manyhop/py.typed"))

    flags = ["--interface=eth0", "--address=10.7.0.1/16", "--check"]
    assert "without --key-file" in execute(venv / "bin/manyhopd", *flags, **here).stderr
    assert list(venv.glob("lib/*/site-packages/manyhop/share/manyhop/daemon/manyhopd.service"))


def test_beside_another_ns3_it_refuses(venv, tmp_path):
    """Another release is played by renaming this one, to save its download."""
    site = next(venv.glob("lib/*/site-packages"))
    info = next(site.glob("ns3-*.dist-info"))
    other = shutil.move(info, site / "ns3-3.43.dist-info")
    metadata = (other / "METADATA").read_text()
    (other / "METADATA").write_text(metadata.replace("Version: 3.44.post0", "Version: 3.43"))
    try:
        for command in (
            [venv / "bin/manyhop", "compare"],
            [venv / "bin/manyhop", "doctor"],
            [venv / "bin/python", "-c", "import manyhop; manyhop.run('quick')"],
            [venv / "bin/python", "-c", "from ns import ns; import manyhop"],
        ):
            done = execute(*command, status=1, cwd=tmp_path, env=CLEAN)
            assert "built for ns-3 3.44.post0, but found ns3 3.43" in done.stdout + done.stderr
    finally:
        (other / "METADATA").write_text(metadata)
        shutil.move(other, info)
