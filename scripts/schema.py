#!/usr/bin/env python3
"""Writes jobs/case.schema.json from the index of keys in docs/case.md."""

import json
import re
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
SCHEMA = PROJECT / "jobs/case.schema.json"
HEADING = "## Index of keys"

Schema = dict[str, Any]

VALUE = {"type": ["number", "string"]}
TYPES: dict[str, Schema] = {
    "quantity": {"type": "string", "description": 'With its unit, in quotes: "5 ms".'},
    "number": {**VALUE, "description": "A pure number."},
    "value": VALUE,
    "count": {"type": "integer", "minimum": 0},
    "flag": {"type": "boolean"},
    "text": {"type": "string"},
    "list": {"type": ["array", "string", "number"]},
    "selection": {
        "type": ["string", "integer", "array"],
        "items": {"type": ["string", "integer"]},
        "description": "A name or a number in the mesh, or a list of them.",
    },
    "curve": {"anyOf": [VALUE, {"$ref": "#/definitions/CURVE"}]},
    "map": {"anyOf": [VALUE, {"$ref": "#/definitions/MAP"}]},
}


def quoted(text: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r"`([^`]+)`", text)]


def index() -> dict[str, dict[str, Schema]]:
    """For each table, its keys and their schemas."""
    text = (PROJECT / "docs/case.md").read_text(encoding="utf-8").split(HEADING)[1]
    tables = {}
    for places, clauses in re.findall(r"^\| (.+) \| (.+: .+) \|$", text, re.MULTILINE):
        keys = {}
        for label, words in (clause.split(": ") for clause in clauses.split("; ")):
            if label in TYPES:
                keys.update(dict.fromkeys(quoted(words), TYPES[label]))
            else:
                keys[label.strip("`")] = {"enum": quoted(words)}
        first, *siblings = quoted(places) or [""]
        for place in [first, *(first.rpartition(".")[0] + name for name in siblings)]:
            tables[place] = keys
    return tables


def empty_table() -> Schema:
    return {"type": "object", "properties": {}, "additionalProperties": False}


def schema() -> Schema:
    top, definitions = empty_table(), {}
    for place, keys in index().items():
        table = top
        for name in filter(None, place.split(".")):
            if name == "NAME":
                table["additionalProperties"] = table["additionalProperties"] or empty_table()
                table = table["additionalProperties"]
            elif name == "KEY":
                # Its dots may be outside the quotes, and then they nest tables.
                nested = {"$ref": f"#/definitions/{place}"}
                table["additionalProperties"] = nested
                table = definitions[place] = {**empty_table(), "additionalProperties": nested}
                keys = {key: {"anyOf": [kind, nested]} for key, kind in keys.items()}
            elif name.isupper():
                table = definitions[name] = empty_table()
            else:
                table = table["properties"].setdefault(name, empty_table())
        table["properties"].update(keys)
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Inotrope case"}
    return {**heading, **top, "definitions": definitions}


if __name__ == "__main__":
    SCHEMA.write_text(json.dumps(schema(), indent=1) + "\n", encoding="utf-8")
