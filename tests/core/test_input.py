"""Bad input names its file, place and cause; an ordinary file is read however it was saved."""

import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import theatrebench
from support import EXAMPLES, TINY, cli, cli_json, write

SOLUTION = EXAMPLES / "solutions" / "case-planning-tiny-0a.json"
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def changed(path, value):
    data = holder = json.loads(TINY.read_text())
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["cases", 2, "duration"], -5, "cases[2].duration: should be greater than or equal to 0"),
        (["cases", 2, "duration"], 1.5, "cases[2].duration: should be a whole number, not 1.5"),
        (["cases", 2, "duration"], True, "cases[2].duration: should be a whole number, not True"),
        (["cases", 2, "duraton"], 5, "cases[2].duraton: unknown field; did you mean 'duration'?"),
        (["cases", 2, "id"], "c1", "cases[2].id: duplicate id 'c1', also at cases[0]"),
        (["cases", 2, "costs"], {"b9": 1}, "cases[2].costs: there is no block 'b9'"),
        (["cases", 2], {"id": "x", "costs": {}}, "cases[2].duration: is missing"),
        (["blocks", 0, "capacity"], math.nan, "blocks[0].capacity: should be a finite number"),
        (["blocks", 0, "emergency", "mean"], "9", "blocks[0].emergency.mean: should be a number"),
        (["blocks", 0, "emergency", "kind"], "gamma", "blocks[0].emergency: 'kind' should be one"),
        (["problem"], "case_planning", "problem: unknown problem 'case_planning'; did you mean"),
    ],
)
def test_a_malformed_instance(path, value, message):
    write("bad.json", changed(path, value))
    assert f"bad.json: {message}" in cli("check", "bad.json", SOLUTION, status=2).stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{"problem":\n oops}', "line 2, column 2: not valid JSON"),
        (b'{"cases": [{"id": 1, "id": 2}]}', "cases[0].id: the key 'id' appears twice"),
        (b'{\n"name": "Li\xe8ge"}', "line 2: byte 0xe8 is not UTF-8"),
        (b"[" * 65 + b"]" * 65, "nested deeper than the limit of 64"),
        (b"[" * 10**6, "nested deeper than the limit of 64"),
        (b"1" * 10**5, "a number has too many digits"),
        (b"[]", "an instance is an object"),
    ],
    ids=range(8),
)
def test_an_unreadable_instance(content, message):
    Path("bad.json").write_bytes(content)
    assert f"bad.json: {message}" in cli("run", "-i", "bad.json", status=2).stderr
    assert not Path("results.db").exists()


def test_a_huge_file_is_refused_unread():
    with open("huge.json", "wb") as file:
        file.truncate(2**33)
    assert "larger than the limit of 256 MB" in cli("run", "-i", "huge.json", status=2).stderr


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.sampled_from(["blocks", "cases"]), st.data(), JSON)
def test_any_value_in_any_field_is_evaluated_or_refused(part, data, value):
    field = data.draw(st.sampled_from(sorted(json.loads(TINY.read_text())[part][0])))
    try:
        verdict = theatrebench.check(changed([part, 0, field], value), SOLUTION)
    except theatrebench.InputError as error:
        assert str(error).startswith("instance: ")
    else:
        assert verdict.violations or math.isfinite(verdict.objective)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_and_line_ends_change_nothing(encoding):
    for source, name in ((TINY, "instance.json"), (SOLUTION, "solution.json")):
        text = json.dumps(json.loads(source.read_text()), indent=1).replace("\n", "\r\n")
        Path(name).write_bytes(text.replace("c1", "Zoë").encode(encoding))
    assert cli_json("check", "instance.json", "solution.json", "--json") == cli_json(
        "check", TINY, SOLUTION, "--json"
    )
    settings = 'instances = ["instance.json"]\r\nmethods = ["release-date"]\r\nseeds = 3\r\n'
    Path("e.toml").write_bytes(settings.encode(encoding))
    assert "3 to run" in cli("run", "e.toml", "--dry-run").stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds = ", "not valid TOML: Invalid value (at line 2"),
        ("seed = 3", "seed: unknown field; did you mean 'seeds'?"),
        ("seeds = 0", "seeds: should be greater than or equal to 1"),
        ('time-limit = "soon"', "time-limit: 'soon' is not a duration"),
        ("memory_limit = 4", "memory_limit: 4 is not a size with a unit"),
        ('methods = ["saa-mlp"]', "methods[0]: unknown method 'saa-mlp'; did you mean 'saa-milp'?"),
        ('[[grids]]\ninstances = ["x.json"]', "grids[0].instances[0]: x.json: no such file"),
        ('plugins = ["gone.py"]', "plugins[0]: gone.py: no such plugin file"),
        ("x = " + "[" * 5000, "nested deeper than the limit"),
    ],
    ids=range(9),
)
def test_a_malformed_experiment(text, message):
    write("e.toml", f'instances = ["lamiri-days/days-01"]\n{text}\n')
    assert f"e.toml: {message}" in cli("run", "e.toml", status=2).stderr


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("saa-milp:sample=3", "unknown parameter 'sample'; did you mean 'samples'?"),
        ("saa-milp:samples=1.5", "samples should be a whole number, not '1.5'"),
        ("saa-milp:samples=10,0", "samples should be at least 1, not 0"),
        ("saa-milp:samples", "write each parameter as name=value"),
        ("saa-milp:solver=hihgs", "unknown solver 'hihgs'; did you mean highs?"),
    ],
)
def test_a_bad_method_choice_stops_everything(method, message):
    assert message in cli("run", "-i", TINY, "-m", "release-date", "-m", method, status=2).stderr
    assert not Path("results.db").exists()
