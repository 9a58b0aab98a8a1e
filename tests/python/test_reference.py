"""The index of keys in docs/case.md, beside the program, the schema and the manual."""

import json
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest
from conftest import PROJECT, attempt

sys.path.append(str(PROJECT / "scripts"))
import schema  # noqa: E402

INDEX = schema.index()
KEYS = {key for keys in INDEX.values() for key in keys}
TABLES = {name for place in INDEX for name in place.split(".") if name.islower()}
CASES = sorted([*(PROJECT / "jobs").rglob("*.toml"), *(PROJECT / "tests/fixtures").glob("*.toml")])
CASES = [case for case in CASES if re.search(r"^\[(mesh|circulation)\]", case.read_text(), re.M)]
UNUSED = PROJECT / "target/refused"
REMEDY = "add it to the index in docs/case.md, and run scripts/schema.py"


def source(*folders):
    files = (file for folder in folders for file in (PROJECT / "src" / folder).rglob("*.rs"))
    return "\n".join(file.read_text() for file in files)


def tables(content, path=(), place=""):
    """Each table of a case: its path there, its place in the index, and its keys."""
    yield path, place, content
    for key, value in content.items():
        if isinstance(value, dict):
            kinds = {name: schema.TYPES[name.lower()] for name in ["CURVE", "MAP"]}
            inner = [name for name, kind in kinds.items() if INDEX.get(place, {}).get(key) == kind]
            inner += [f"{place}.{name}" for name in ["NAME", "KEY"] if f"{place}.{name}" in INDEX]
            yield from tables(value, (*path, key), (inner or [f"{place}.{key}".lstrip(".")])[0])


def refusal(case, path, key):
    """What the program says of a value that it cannot know."""
    setting = ".".join(json.dumps(name) for name in (*path, key))
    done = attempt("run", case, "--set", f"{setting}=qqqqqqqq", "--out", UNUSED)
    assert done.returncode == 2, done.stderr
    return done.stderr


def test_the_schema_is_that_of_the_index(inotrope):
    assert json.loads(inotrope("schema")) == schema.schema(), "run scripts/schema.py"
    jsonschema.Draft7Validator.check_schema(schema.schema())


def test_the_schema_takes_every_case_and_refuses_mistakes():
    validator = jsonschema.Draft7Validator(schema.schema())
    assert len(CASES) > 25
    for case in CASES:
        validator.validate(tomllib.loads(case.read_text()))
    validator.validate(tomllib.loads("calibrate.targets.lv.pressure = { table = 'p.csv' }"))
    mistakes = [
        "time.step = 5",
        "time.stpe = '5 ms'",
        "tissue.wall.active.model = 'strain'",
        "tissue.wall.active.shortening.top = 0.1",
        "calibrate.unknowns.'time.end'.least = 1",
    ]
    assert not any(validator.is_valid(tomllib.loads(mistake)) for mistake in mistakes)


def test_the_index_has_the_keys_that_the_readers_name_and_no_others():
    readers = "has item value quantity quantity_or count flag text choice list vector direction"
    readers += " selection path curve spatial optional table optional_table table_or_defaults"
    calls = rf"(?:\.(?:{readers.replace(' ', '|')})\(|\w\(\s*(?:table|entry),)\s*\"(\w+)\""
    named = set(re.findall(calls, source("case")))
    assert len(named) > 150
    assert sorted(named - KEYS - TABLES) == [], REMEDY
    words = set(re.findall(r'"(\w+)"', source("case", "material")))
    words |= {f"{angle}_{side}" for angle in ["helix", "sheet"] for side in words}
    assert sorted((KEYS | TABLES) - words) == []


def test_the_index_has_what_the_program_offers_in_each_table():
    """A refusal lists what would have served. Each kind of table in the cases is asked once."""
    asked, choices = set(), {}
    for case in CASES:
        for path, place, content in tables(tomllib.loads(case.read_text())):
            keys = INDEX.get(place, {})
            chosen = [key for key, kind in keys.items() if "enum" in kind]
            kind = (place, *(content.get(key) for key in chosen[:1]))
            if not keys or kind in asked:
                continue
            if "this table takes" not in (message := refusal(case, path, "qqqqqqqq")):
                continue
            asked.add(kind)
            offered = set(re.findall(r"\w+", message.split("this table takes")[1])) - {"or"}
            inner = {other.removeprefix(place).lstrip(".").split(".")[0] for other in INDEX}
            assert sorted(offered - set(keys) - inner) == [], f"in [{place}]: {REMEDY}"
            for key in offered & set(chosen) - {key for at, key in choices if at == place}:
                listed = refusal(case, path, key).partition("Choose")[2]
                choices[place, key] = set(re.findall(r'"([\w-]+)"', listed))
    assert len(asked) > 30 and len(choices) > 12
    assert choices == {(at, key): set(INDEX[at][key]["enum"]) for at, key in choices}


def test_the_manual_explains_every_key_and_choice():
    reference = (PROJECT / "docs/case.md").read_text().split(schema.HEADING)[0]
    linked = {PROJECT / "docs" / page for page in re.findall(r"\]\((\w[\w-]*\.md)", reference)}
    text = "\n".join([reference, *(page.read_text() for page in linked)])
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.S))
    choices = {
        word for keys in INDEX.values() for key in keys.values() for word in key.get("enum", [])
    }
    assert sorted((KEYS | TABLES | choices) - set(re.findall(r"[\w-]+", code))) == []


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_completions_name_the_commands_and_flags(inotrope, shell):
    assert all(word in inotrope("completions", shell) for word in ["calibrate", "overwrite"])


def test_bash_completes_a_flag(inotrope):
    keys = "COMP_WORDS=(inotrope run --ra); COMP_CWORD=2; _inotrope inotrope --ra run"
    script = f"{inotrope('completions', 'bash')}\n{keys}; echo ${{COMPREPLY[*]}}"
    done = subprocess.run(["bash"], input=script, capture_output=True, text=True)
    assert done.stdout == "--ranks\n"
