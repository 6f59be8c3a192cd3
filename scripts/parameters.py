"""Writes the pages' tables of parameters from what `manyhop protocols --json` prints."""

import json
import re
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
#: The first line names protocols. A name after a minus leaves out the rows that it has too.
BLOCK = re.compile(r"(<!-- parameters: ([^>]*?) -->\n).*?(<!-- end -->)", re.S)
#: The parameters that a section explains at length, on all pages or on one.
LINKS = {
    "link_grace": "../scripts.md#tcp",
    "net_diameter": "../baselines.md#the-set-up",
    "quick_start": "../robustness.md#churn",
    "three_dimensions": "octopus.md#three-dimensions",
    "transmit_queue": "../robustness.md#load",
    "weigh_links": "../robustness.md#link-quality",
    "octopus.flood_search": "#finding-a-target",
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

    lines = [["parameter", *headings, "meaning"], ["---"] * (len(presets) + 2)]
    for key, row in rows.items():
        link = LINKS.get(f"{names[0]}.{key}", LINKS.get(key))
        first = next(iter(row.values()))
        meaning = " ".join(first["doc"].split())
        if choices := first["kind"].get("options"):
            meaning += f" One of `{'`, `'.join(choices)}`."
        if len(row) < len(names):
            meaning += f" Only in {listed(list(row))}."
        values = [cell({name: shown(row[name], preset) for name in row}) for preset in presets]
        lines.append([f"[`{key}`]({link})" if link else f"`{key}`", *values, meaning])
    remark = "\nAn empty cell has the value of `paper`.\n" if len(presets) > 1 else ""
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + remark


def pages(protocols: list[dict[str, Any]]) -> dict[Path, str]:
    """Each protocol's page, as it should be."""
    catalog = {protocol["name"]: protocol["params"] for protocol in protocols}

    def fill(found: re.Match[str]) -> str:
        return found[1] + table(catalog, found[2].split()) + found[3]

    files = sorted((ROOT / "docs/protocols").glob("*.md"))
    return {page: BLOCK.sub(fill, page.read_text()) for page in files}


if __name__ == "__main__":
    for page, text in pages(json.load(sys.stdin)).items():
        page.write_text(text)
