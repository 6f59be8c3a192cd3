"""The Python package, with and without ns-3's bindings."""

import json
import signal
import sys

import manyhop
import pandas
import pytest
from conftest import BUILD, ROOT, execute, results, without_cost


def bindings(test):
    unloadable = pytest.mark.skipif(
        "test" in sys.prefix, reason="ns-3 loads no path with 'test' in it"
    )
    return pytest.mark.bindings(unloadable(test))


def test_run_returns_what_the_command_prints(small):
    ours = manyhop.run(
        small, "octopus:tuned", seed=3, set={"radio.link": "disk", "protocol.two_hop": True}
    )
    arguments = [
        "--protocol=octopus:tuned",
        "--seed=3",
        "--set=radio.link=disk",
        "--set=protocol.two_hop=true",
    ]
    assert without_cost(ours) == without_cost(results("run", small, *arguments))
    assert without_cost(manyhop.run(ours["scenario"])) == without_cost(ours)
    assert "ns" not in sys.modules


def test_compare_gives_pandas_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.movements").write_text("0 0 0\n0 100 0")
    scenario = {"duration": 12, "warmup": 5, "mobility": {"trace": "pair.movements"}}
    flows = pandas.Series([2]).iloc[0]
    table = pandas.json_normalize(
        manyhop.compare(scenario, ["hello", "aodv"], seeds=2, set={"traffic.flows": flows})
    )
    assert list(table["protocol"]) == ["hello", "hello", "aodv", "aodv"]
    assert list(table["data.delivery_ratio"]) == [1] * 4


def test_failures_are_errors_or_warnings(small):
    with pytest.raises(manyhop.InputError, match="did you mean `octopus`"):
        manyhop.run(small, "octopos")
    with pytest.raises(manyhop.InputError, match="--seeds"):
        manyhop.compare(small, seeds=0)
    endless = {"set": {"duration": 100000}, "time_limit": 0.2}
    with pytest.raises(manyhop.RunError) as failure:
        manyhop.run(small, **endless)
    assert failure.value.result["status"] == "timeout"
    with pytest.warns(UserWarning, match="octopus, seed 1, did not finish"):
        assert manyhop.compare(small, ["octopus"], **endless)[0]["status"] == "timeout"


@bindings
def test_the_examples_deliver_as_many_in_python_as_in_cpp(tmp_path):
    for name, options in [("minimal", []), ("compare", ["--protocols=aodv,octopus,gossip"])]:
        cpp = execute(BUILD / f"bin/manyhop-{name}", "--seed=2", *options, cwd=tmp_path).stdout
        python = execute(
            sys.executable, ROOT / f"examples/{name}.py", "--seed=2", *options, cwd=tmp_path
        ).stdout
        assert python == cpp and "delivered" in cpp and "delivered 0 " not in cpp


@bindings
def test_a_script_puts_its_own_wifi_to_sleep():
    lines = execute(sys.executable, ROOT / "examples/low_power.py").stdout.splitlines()
    assert lines[0] == "the flood reached [1, 2, 3, 4, 5]" and "awake for 5%" in lines[1]
    waits = {words[2]: int(words[5]) for words in map(str.split, lines[2:])}
    assert set(waits) == {"1", "3"} and all(0 < wait <= 200 for wait in waits.values())


@bindings
def test_plain_functions_are_callbacks_in_two_simulations():
    seen = json.loads(execute(sys.executable, ROOT / "tests/scripts/callbacks.py").stdout)
    before, after = seen.pop("frames")
    assert before == after >= 4
    assert seen.pop("decorated") == ["rx", "tx"]
    assert seen == {
        "sent": [11, 22],
        "forwarded": [["/NodeList/1/$ns3::Ipv4L3Protocol/UnicastForward", 64, 1]],
        "received": [11],
        "dropped": [[22 + 28, "no-location"]],
        "destroyed": [True],
        "refused": [
            "ns3::Ipv4L3Protocol has no trace source 'Drops'; try: Drop",
            "nothing matches /NodeList/9/Nothing",
        ],
        "tcp": [[0, 2], [2, 4]],
        "accepted": [True],
        "raised at": [3],
    }


@bindings
def test_a_wrong_attribute_is_a_fatal_error_with_its_remedy():
    done = execute(sys.executable, ROOT / "tests/scripts/mistakes.py")
    assert done.stdout.split() == [str(-signal.SIGABRT)] * 3
    assert "`StripWith` is an unknown attribute; did you mean `StripWidth`?" in done.stderr
    assert "`HelloInterval` must be a number from 0.01 to 3600 s" in done.stderr
    assert "holds 100 nodes, but the script has 3" in done.stderr


@bindings
def test_the_lean_helper_gives_a_script_the_same_traces_or_names_what_it_cannot_do(tmp_path):
    done = execute(sys.executable, ROOT / "tests/scripts/lean.py", cwd=tmp_path)
    seen, *endings = done.stdout.splitlines()
    stock, lean = json.loads(seen)
    assert stock == lean and len(lean) > 20
    assert (tmp_path / "lean-0-0.pcap").stat().st_size > 1000
    refusals = [
        "a standard other than 802.11a, b or g",
        "ns3::ArfWifiManager as the station manager",
        "ns3::StaWifiMac as the MAC",
        "ns3::WifiMac::QosSupported = true",
        "ns3::WifiPhy::ShortPlcpPreambleSupported = true",
        "ns3::SimpleFrameCaptureModel as the FrameCaptureModel",
        "a FragmentationThreshold of 500",
        "the DataMode DsssRate2Mbps is no rate of 802.11a",
        "ns3::RandomPropagationDelayModel",
        "cannot share a YansWifiChannel with ns-3's own",
        "must have the same standard",
    ]
    assert endings == [str(-signal.SIGABRT)] * len(refusals)
    assert [words for words in refusals if words not in done.stderr] == []


@bindings
def test_a_script_publishes_and_fetches():
    printed = execute(sys.executable, ROOT / "examples/resources.py").stdout
    assert printed == "weather: rain, 4 °C\ntraffic was not found\n"


@bindings
def test_a_script_runs_all_patterns_with_python_callbacks():
    assert execute(sys.executable, ROOT / "examples/patterns.py").stdout.splitlines() == [
        "node 15 says 'all well' over 6 hops",
        "the flood reached [1, 2, 4, 5, 8]",
        "count, sum and greatest: (16, 60.0, 7.5)",
        "the base's neighbours: {1: 0.75, 4: 0.75}",
        "it has had news of 15 and puts node 15 at 601:600:0",
    ]


@bindings
def test_a_script_leads_a_group_through_its_life():
    assert execute(sys.executable, ROOT / "examples/groups.py").stdout.splitlines() == [
        "group 7 is active",
        "members: [0, 2, 4]",
        "node 0 says 'tracks' over 4 hops",
        "group 7 is dormant",
        "group 7 is active",
        "node 2 says 'found' over 2 hops",
        "group 7 is dissolved",
    ]


def test_reliability_is_a_function(small, tmp_path):
    (tmp_path / "edges.csv").write_text("from,to\na,b\nb,c")
    chain = manyhop.reliability(graph=tmp_path / "edges.csv", source="a", target="c", failure=0.5)
    assert (chain["reliability"], chain["coefficients"]) == (0.25, [1, -2, 1])
    run = manyhop.reliability(small, "olsr", source=0, target=1, set={"radio.link": "disk"})
    assert run["method"] == "exact" and run["target"] == "1"
