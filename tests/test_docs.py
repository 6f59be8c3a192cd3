"""The manual: its tutorial runs, its tables are the code's, and its links lead somewhere."""

import importlib.util
import json
import re

import pytest
from conftest import BUILD, ROOT, TRACES, cli, execute, results

pytestmark = pytest.mark.portable
DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def words(output):
    """What a command printed, less what depends on the machine."""
    return re.sub(r"(wall time|peak memory).*", "", output).split()


def test_the_tutorials_commands_print_and_draw_what_it_shows(tmp_path):
    (tmp_path / TRACES.name).symlink_to(TRACES)
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/manyhop").symlink_to(BUILD / "bin/manyhop")
    text = (DOCS / "tutorial.md").read_text()
    script, shown = ["set -eo pipefail; shopt -s expand_aliases"], {}
    for block in FENCE.finditer(text):
        if block[1] == "sh":
            output = tmp_path / f"output-{block.start()}"
            script.append(f"{{\n{block[2]}}} > {output}")
        elif block[1] == "toml":
            name = re.findall(r"Save this as `(.*?)`", text[: block.start()])[-1]
            script.append(f"cat > {name} <<'END'\n{block[2]}END")
        else:
            shown[output] = block[2]
    execute("bash", "-c", "\n".join(script), cwd=tmp_path)

    assert len(shown) == 4
    for output, expected in shown.items():
        assert words(output.read_text()) == words(expected)
    folder = tmp_path / "tutorial"
    for figure in (DOCS / "tutorial").glob("*.svg"):
        assert figure.read_text() == (folder / "load/figures" / figure.name).read_text()
    for name in re.findall(r"`([\w/]+\.(?:html|csv))`", text):
        assert (folder / name).stat().st_size > 0


def test_the_readme_shows_rows_that_its_first_command_prints():
    (shown,) = (
        text for kind, text in FENCE.findall((ROOT / "README.md").read_text()) if kind == "text"
    )
    printed = [row.split() for row in cli("compare").stdout.splitlines()]
    assert [row for row in shown.splitlines() if row.split() not in printed] == []


def test_the_tables_of_parameters_are_the_codes():
    spec = importlib.util.spec_from_file_location("parameters", ROOT / "scripts/parameters.py")
    parameters = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(parameters)
    protocols = results("protocols")
    usage = execute(BUILD / "bin/manyhopd", "--help").stdout
    pages = parameters.pages(protocols, results("keys"), usage)
    options = re.findall(r"^ +(--[\w-]+)", usage, re.M)
    assert [name for name in options if f"| `{name}" not in pages[DOCS / "daemon.md"]] == []
    assert [page.name for page, text in pages.items() if page.read_text() != text] == []
    blocks = parameters.BLOCK.findall("".join(pages.values()))
    ours = {protocol["name"] for protocol in protocols if not protocol["baseline"]}
    assert ours - {name for _, names, _ in blocks for name in names.split()} == {"none"}


def test_keys_lists_each_key_of_a_scenario_with_the_default_that_it_gets(tmp_path):
    tables = {table["name"]: table["keys"] for table in results("keys")}
    optional = "".join(f"[{name}]\n" for name in tables if name.startswith(("patterns", "probe")))
    given = "duration = 30\nmobility = { model = 'static', nodes = 20, width = 99, height = 99 }\n"
    given += "protocol.name = 'nklsr'\ntraffic.flow = [{ source = 0, target = 1 }]\n"
    (tmp_path / "s.toml").write_text(given + optional)

    def flat(keys, table=""):
        for name, value in keys.items():
            value = value[0] if name == "flow" else value
            inner = flat(value, f"{table}{name}.") if isinstance(value, dict) else None
            yield from inner or [(table + name, value)]

    run = dict(flat(json.loads(cli("run", tmp_path / "s.toml", "--dry-run").stdout)))
    listed = {
        f"{name}.{key['name']}".removeprefix("general."): key["default"]
        for name, keys in tables.items()
        for key in keys
    }
    assert [key for key in run if key not in listed and not key.startswith("protocol.")] == []
    derived = {key for key, value in listed.items() if value not in (None, run.get(key))}
    assert derived == {"ip.hop_limit", "mobility.redraw"}


def test_keys_prints_one_table_under_the_names_that_set_takes():
    assert cli("keys", "Churn").stdout.startswith("churn.fraction = 0  (a number from 0 to 1)\n")
    assert cli("keys", "general").stdout.startswith("duration  (a number")
    assert len(results("keys", "patterns")) == 5
    assert "did you mean `radio`" in cli("keys", "radoi", status=2).stderr
    assert "`manyhop protocols`" in cli("keys", "protocol", status=2).stderr


def test_each_protocols_page_opens_with_a_diagram_and_when_to_pick_it():
    for page in (DOCS / "protocols").glob("*.md"):
        opening = page.read_text().partition("\n## ")[0]
        assert f"](diagrams/{page.stem}.svg)" in opening and "**Pick it" in opening, page.name


def test_the_index_has_every_page():
    index = (DOCS / "README.md").read_text()
    names = {str(page.relative_to(DOCS)) for page in PAGES} - {"README.md"}
    assert [name for name in names if f"]({name})" not in index] == []


def test_links_lead_to_files_and_headings():
    def prose(page):
        return FENCE.sub("", page.read_text())

    def anchors(page):
        headings = re.findall(r"^#+ (.*)", prose(page), re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in [*PAGES, *ROOT.glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
