"""Writes the pages' tables of parameters from what our programs print about themselves."""

import json
import re
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
#: The first line names protocols. A name after a minus leaves out the rows that it has too.
BLOCK = re.compile(r"(<!-- parameters: ([^>]*?) -->\n).*?(<!-- end -->)", re.S)
#: The first line names tables of a scenario. `TABLE:FIRST..LAST` takes a part of one.
KEYS = re.compile(BLOCK.pattern.replace("parameters", "keys"), re.S)
OPTIONS = re.compile(BLOCK.pattern.replace("parameters", "options"), re.S)
#: A line of `--help`: the option, its meaning and its default.
OPTION = re.compile(r"^ {6}(--\S+(?: <\S+)?) +(.*?)(?: \[default: (.*)\])?$", re.M)
#: The parameters that a section explains at length, on all pages or on one.
LINKS = {
    "link_grace": "../scripts.md#tcp",
    "net_diameter": "../baselines.md#the-set-up",
    "quick_start": "../robustness.md#churn",
    "three_dimensions": "octopus.md#three-dimensions",
    "transmit_queue": "../robustness.md#load",
    "weigh_links": "../robustness.md#link-quality",
    "octopus.flood_search": "#finding-a-target",
    "general.cooldown": "low-power.md#timers",
    "ip.arp": "baselines.md#arp",
    "mobility.position_error": "scenarios.md#position-errors",
    "radio.cueing": "#discovery",
    "radio.miss_probability": "#random-loss",
    "radio.timer_scale": "#timers",
    "traffic.file": "#flows",
    "traffic.transport": "result-keys.md#tcp",
    "strata.deputies": "#deputies",
    "strata.fast_turnover": "#speed",
    "strata.link_costs": "#lossy-links",
    "strata.lossy_quality": "#lossy-links",
    "strata.roll_interval": "#the-look-up-service",
    "strata.shortcuts": "#shortcuts",
}

Parameter = dict[str, Any]
Catalog = dict[str, list[Parameter]]


def shown(parameter: Parameter, preset: str) -> str:
    """A value in one preset, or nothing if that leaves the default."""
    values = {"paper": parameter["default"], "tuned": parameter["tuned"]}
    value = (values | parameter.get("presets", {})).get(preset)
    if value is None:
        return ""
    if parameter["name"].startswith("field_"):
        return "from the nodes"
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, str):
        return f"`{value}`"
    return f"{value:.10g} {parameter['kind'].get('unit', '') if value else ''}".strip()


def meaning_of(parameter: Parameter) -> str:
    choices = parameter["kind"].get("options")
    words = " ".join(parameter["doc"].split())
    return f"{words} One of `{'`, `'.join(choices)}`." if choices else words


def markdown(lines: list[list[str]]) -> str:
    lines = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def cell(texts: dict[str, str]) -> str:
    """What the protocols of one page have, with their names where they differ."""
    distinct = list(dict.fromkeys(texts.values()))
    if len(distinct) == 1:
        return distinct[0]
    owners = {text: [name for name in texts if texts[name] == text] for text in distinct if text}
    return "; ".join(f"{text} in {listed(names)}" for text, names in owners.items())


def listed(names: list[str]) -> str:
    return " and ".join(f"`{name}`" for name in names)


def table(catalog: Catalog, words: list[str]) -> str:
    names = [word for word in words if not word.startswith("-")]
    elsewhere = [known for word in words if word.startswith("-") for known in catalog[word[1:]]]
    rows: dict[str, dict[str, Parameter]] = {}
    for name in names:
        for parameter in catalog[name][1:]:
            if parameter not in elsewhere:
                rows.setdefault(parameter["name"], {})[name] = parameter
    every = [parameter for row in rows.values() for parameter in row.values()]
    options = catalog[names[0]][0]["kind"]["options"]
    presets = [preset for preset in options if any(shown(each, preset) for each in every)]
    headings = [f"`{preset}`" for preset in presets] if len(presets) > 1 else ["default"]

    lines = [["parameter", *headings, "meaning"]]
    for key, row in rows.items():
        link = LINKS.get(f"{names[0]}.{key}", LINKS.get(key))
        meaning = meaning_of(next(iter(row.values())))
        if len(row) < len(names):
            meaning += f" Only in {listed(list(row))}."
        values = [cell({name: shown(row[name], preset) for name in row}) for preset in presets]
        lines.append([f"[`{key}`]({link})" if link else f"`{key}`", *values, meaning])
    remark = "\nAn empty cell has the value of `paper`.\n" if len(presets) > 1 else ""
    return markdown(lines) + remark


def key_table(tables: Catalog, words: list[str]) -> str:
    heading = words[0].split(":")[0].replace("traffic.flow", "[traffic.flow]")
    lines = [["key" if words[1:] else f"key in `[{heading}]`", "default", "meaning"]]
    for word in words:
        name, _, part = word.partition(":")
        keys = tables[name]
        if part:
            first, last = map([key["name"] for key in keys].index, part.split(".."))
            keys = keys[first : last + 1]
        for key in keys:
            dotted = f"{name}.{key['name']}"
            title = f"`{dotted if words[1:] and name != 'general' else key['name']}`"
            title = f"[{title}]({LINKS[dotted]})" if dotted in LINKS else title
            lines.append([title, shown(key, "paper"), meaning_of(key)])
    return markdown(lines)


def option_table(usage: str) -> str:
    rows = [
        [f"`{option}`", f"`{default}`" if default else "", meaning]
        for option, meaning, default in OPTION.findall(usage)
    ]
    return markdown([["option", "default", "meaning"], *rows])


def pages(
    protocols: list[dict[str, Any]], keys: list[dict[str, Any]], daemon_usage: str
) -> dict[Path, str]:
    """Each page, as it should be."""
    catalog = {protocol["name"]: protocol["params"] for protocol in protocols}
    tables = {table["name"]: table["keys"] for table in keys}

    def filled(text: str) -> str:
        text = BLOCK.sub(lambda at: at[1] + table(catalog, at[2].split()) + at[3], text)
        text = OPTIONS.sub(lambda at: at[1] + option_table(daemon_usage) + at[3], text)
        return KEYS.sub(lambda at: at[1] + key_table(tables, at[2].split()) + at[3], text)

    return {page: filled(page.read_text()) for page in sorted((ROOT / "docs").rglob("*.md"))}


def printed(command: str) -> Any:
    return json.loads(subprocess.check_output([str(ROOT / "scripts/manyhop"), command, "--json"]))


if __name__ == "__main__":
    listings = printed("protocols"), printed("keys")
    usage = subprocess.check_output([ROOT / ".manyhop/build/bin/manyhopd", "--help"], text=True)
    for page, text in pages(*listings, usage).items():
        page.write_text(text)
