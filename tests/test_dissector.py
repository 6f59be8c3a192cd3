"""The Lua dissector, in tshark, on real captures of every protocol and pattern."""

import itertools
import random
import shutil

import pytest
from conftest import BUILD, cli, execute, results, settings

pytestmark = [
    pytest.mark.portable,
    pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed"),
]

FIELDS = [
    "frame.protocols",
    "manyhop.protocol",
    "manyhop.type",
    "_ws.expert.message",
    "udp.dstport",
]
TREE = {"Hello", "Data", "Address update", "Address request", "Address reply", "Address broadcast"}
LINK_STATE = {"Hello", "Data", "Updates", "Summary", "Request"}
#: The types that the captures of each protocol must show.
TYPES = {
    "hello": {"Hello", "Data"},
    "octopus": {"Hello", "Ack", "Update", "Query", "Reply", "Data", "Help request"}
    | {"Direct reply", "Renewal"},
    "gossip": {"Data"},
    "strata": {"Beacons", "Data", "Store", "Query", "Reply", "Location report", "Search"},
    "atr": TREE,
    "dart": TREE,
    "itr": TREE | {f"Resource{x}" for x in ("", " store", " query", " answer", " request")},
    "odr": TREE | {"Ack"},
    "epidemic": {"Beacon", "Offer", "Request", "Data", "Summary"},
    "slurp": {"Hello", "Data", "Update", "Query", "Reply", "Crossing", "Update broadcast"}
    | {"Region state", "Record request", "Offer request", "Offer", "Route request"},
    "plsr": {"Hello", "Data", "Updates"},
    "elsr": LINK_STATE,
    "nklsr": LINK_STATE,
    **{f"cop-{name}": {"Hello", "Data"} for name in ("geo", "dv", "prob")},
    "gpsr": {"Hello", "Data"},
    "gls": {"Hello", "Update", "Query", "Reply", "Data"},
    "tora": {"IMEP", "Query", "Update", "Data"},
    "madpastry": {"Beacon", "Route request", "Route reply", "Ping", "Pong", "Store", "Query"}
    | {"Answer", "Resource request", "Resource", "Data"},
}
STAND_INS = {"fast-aodv": ":aodv", "fast-olsr": ":olsr", "fast-dsdv": ":manyhop_dsdv"}
STAND_INS |= {"aomdv": ":aodv"}
EXTRA = {
    "epidemic": ["traffic.rate=0.25"],
    "gossip": ["traffic.rate=0.25"],
    "itr": ["resources.per_node=1"],
    "madpastry": ["resources.per_node=1"],
    "octopus": ["protocol.two_hop=true"],
    "slurp": ["protocol.redefine_regions=true", "protocol.region_size=200"],
}


@pytest.fixture(scope="module")
def lua(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lua")
    cli("dissector", "--out", folder)
    assert (folder / "manyhop.lua").read_text() == cli("dissector").stdout
    return folder / "manyhop.lua"


@pytest.fixture
def drones(tmp_path):
    """Forty, each on one straight flight through a box."""
    draw = random.Random(1).uniform
    places = (f"{draw(0, 700)} {draw(0, 400)} {draw(0, 400)}" for _ in itertools.count())
    path = tmp_path / "drones.movements"
    path.write_text("#3D\n" + "".join(f"0 {next(places)} 60 {next(places)}\n" for _ in range(40)))
    return path


def dissect(lua, captures):
    """The frames of captures that have one link type. Only the first has a file header."""
    parts = [capture.read_bytes() for capture in captures]
    merged = captures[0].with_suffix(".merged")
    merged.write_bytes(parts[0] + b"".join(part[24:] for part in parts[1:]))
    columns = [f"-e{field}" for field in FIELDS]
    done = execute("tshark", "-n", f"-Xlua_script:{lua}", "-r", merged, "-Tfields", *columns)
    assert "Lua" not in done.stderr
    return [dict(zip(FIELDS, row.split("\t"), strict=True)) for row in done.stdout.splitlines()]


def capture(lua, scenario, folder, *arguments):
    results("run", scenario, "--pcap", "--out", folder, *arguments)
    return dissect(lua, sorted(folder.rglob("*.pcap"))[:12])


def types_of(frames, protocol):
    """Every frame must be decoded to its last byte, and a packet as far as UDP."""
    found = set()
    for frame in frames:
        remarks = frame["_ws.expert.message"].replace("Retransmission (retry)", "")
        assert frame["manyhop.type"] and remarks == "", frame
        types = frame["manyhop.type"].split(",")
        assert ("Data" in types) == (":manyhop:ip" in frame["frame.protocols"]), frame
        found.update(types if frame["manyhop.protocol"] == protocol else [])
    return found


def test_every_protocol_has_a_test():
    ours = {protocol["name"] for protocol in results("protocols") if not protocol["baseline"]}
    assert ours == {*TYPES, *STAND_INS, "none"}


@pytest.mark.parametrize("protocol", TYPES)
def test_no_frame_of_a_protocol_is_left_undecoded(lua, small, drones, tmp_path, protocol):
    # Sparse, to have dead ends; and the second run has heights.
    extra = settings("radio.link=disk", "radio.range=170", "warmup=8", *EXTRA.get(protocol, []))
    frames = capture(lua, small, tmp_path / "paper", f"--protocol={protocol}", *extra)
    extra += settings(f"mobility.trace={drones}", "traffic.flows=20")
    frames += capture(lua, small, tmp_path / "3d", f"--protocol={protocol}:tuned", *extra)
    assert types_of(frames, protocol) >= TYPES[protocol]


@pytest.mark.parametrize("protocol", ["slurp", "octopus", "strata"])
def test_a_congestion_notice_is_decoded(lua, placed, tmp_path, protocol):
    row = placed(*(f"0 {200 * node} 0" for node in range(4)))
    load = settings(
        "traffic.rate=40", "traffic.size=1000", "duration=28.5", "traffic.start_spread=0"
    )
    frames = capture(lua, row, tmp_path, f"--protocol={protocol}:tuned", *load)
    assert "Data" in types_of([f for f in frames if "manyhop" in f["frame.protocols"]], protocol)
    (merged,) = tmp_path.rglob("*.merged")
    assert execute("tshark", f"-Xlua_script:{lua}", "-r", merged, "-Ymanyhop.price > 0").stdout


@pytest.mark.parametrize("protocol", ["octopus", "strata"])
def test_the_flood_for_a_target_that_is_cut_off_is_decoded(lua, placed, tmp_path, protocol):
    row = placed("0 0 0", "0 200 0", "0 400 0", "0 3000 3000")
    frames = capture(lua, row, tmp_path, f"--protocol={protocol}:tuned", "--set=radio.link=disk")
    assert "Flooded query" in types_of(frames, protocol)


def test_odrs_lists_of_candidates_are_decoded(lua, small, tmp_path):
    frames = capture(lua, small, tmp_path, "--protocol=odr:dense", "--set=radio.link=disk")
    assert types_of(frames, "odr") >= {"Data", "Address update", "Ack"}
    assert any(frame["udp.dstport"] == "9" for frame in frames)


@pytest.mark.parametrize("protocol", STAND_INS)
def test_a_stand_in_is_decoded_as_its_original(lua, small, tmp_path, protocol):
    frames = capture(lua, small, tmp_path, f"--protocol={protocol}", "--set=radio.link=disk")
    control = [frame for frame in frames if frame["udp.dstport"] != "9"]
    assert control and len(control) < len(frames)
    for frame in control:
        assert frame["frame.protocols"].endswith(STAND_INS[protocol]), frame
        assert "no known message" not in frame["_ws.expert.message"], frame


@pytest.mark.parametrize("mode", ["wave", "tree"])
def test_no_frame_of_a_pattern_is_left_undecoded_on_wifi(lua, small, tmp_path, mode):
    names = ["flood", "census", "exfiltration", "cop", "groups"]
    extra = settings(*(f"patterns.{name}.enabled=true" for name in names), "traffic.flows=0")
    extra += settings(f"patterns.exfiltration.form={mode}", "patterns.flood.prune=quadrant")
    frames = capture(lua, small, tmp_path, "--protocol=none", *extra)
    found = types_of([frame for frame in frames if ":llc" in frame["frame.protocols"]], "patterns")
    assert found >= {"Hello", "Flood", "Common operating picture", "Exfiltration data"}
    assert found >= {f"Census {name}" for name in ("start", "visited", "request", "pass", "ack")}
    assert found >= {"Group notices", "Group routing", "Group data", "Updates"}


def test_the_low_power_macs_frames_are_decoded_with_their_packets(lua, tmp_path):
    keys = [
        "mobility.nodes=12",
        "mobility.width=700",
        "mobility.height=300",
        "radio.duty_cycle=0.1",
    ]
    frames = capture(lua, "low-power", tmp_path, *settings(*keys, "duration=40", "warmup=25"))
    found = types_of([frame for frame in frames if ":llc" in frame["frame.protocols"]], "octopus")
    assert found >= {"Wake unicast", "Wake broadcast", "Hello", "Data"}
    assert {"Wake beacon", "Wake hello"} <= {frame["manyhop.type"] for frame in frames}


def test_the_gateways_frames_are_decoded_on_the_air_and_on_wires(lua, tmp_path):
    options = ["--protocols=slurp:tuned", "--seeds=1", "--nodes=30", "--gateways=30"]
    execute(BUILD / "bin/manyhop-scripts", "attached", *options, f"--pcap={tmp_path}/n")
    air = types_of(dissect(lua, [tmp_path / f"n-{node}-1.pcap" for node in range(4)]), "gateway")
    assert air >= {"Directory", "Register", "Registered", "Query", "Answer"}
    wire = dissect(lua, [tmp_path / "n-30-1.pcap"])
    assert types_of(wire, "gateway") >= {"Distance vector", "Data"}


def test_a_frame_that_has_drifted_is_marked(lua, small, tmp_path):
    results("run", small, "--protocol=hello", "--set=radio.link=disk", "--pcap", "--out", tmp_path)
    path = min(tmp_path.rglob("*.pcap"))
    frames = bytearray(path.read_bytes())
    # The first frame's header is said to be a byte shorter.
    frames[24 + 16 + 14 + 6] -= 1
    path.write_bytes(frames)
    with pytest.raises(AssertionError, match="too short"):
        types_of(dissect(lua, [path]), "hello")
