"""Plans as bytes: how they are saved, mistyped and damaged, and where their keys are."""

import shutil
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.importers.errors import PlanError
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.loading.document import MAX_PLAN_BYTES
from tocsin.plan.loading.key_lines import key_lines

EXAMPLE = EXAMPLE_PLAN.read_text()
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = shutil.copytree(EXAMPLE_PLAN.parent, tmp_path_factory.mktemp("text") / "t") / "plan.toml"

    def load(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_plan(path)

    return load


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_any_usual_way_of_saving(load, encoding, mark, line_end):
    text = mark + EXAMPLE.replace("Riverton", "Rivière").replace("\n", line_end)
    plan = load(text.encode(encoding))
    assert (plan.name, len(plan.boxes)) == ("Rivière", 50)
    with pytest.raises(PlanError, match='line 7: unknown key "simulated"'):
        load(text.replace("simulate =", "simulated =").encode(encoding))


def test_a_code_page_does_no_harm_in_a_comment(load):
    assert load('# Café\nname = "T" # é\n'.encode("cp1252")).name == "T"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ('# é\nname = "Rivière"'.encode("cp1252"), 2, "save the plan as UTF-8"),
        ('\nname = "T"'.encode("utf-16")[:-1], 2, "damaged UTF-16"),
        (b"PK\x03\x04\x00\x00", 1, "not plain text"),
        ("\nname = \u201cT\u201d\n", 2, "replace the curly quotes"),
        ('name = "T\u201d\n', 1, "replace the curly quotes"),
        ('name = "O\u2019Hare" x\n', 1, "not valid TOML: expected newline"),
        ('name\u00a0= "T"\n', 1, "invisible character U+00A0"),
        ("name = Riverton\n", 1, "put text in double quotes"),
        ("name: Riverton\n", 1, "write key = value"),
        ('```toml\nname = "T"\n```\n', 1, "delete the ``` lines"),
        ("name =\n", 1, "the value is missing"),
        ('name = "T\nsimulate = true\n', 1, "a closing quote is missing"),
        ('name = "T"\nsimulate = True\n', 2, "true or false, in lower case"),
        ('name = "T"\n; note\n', 2, "a comment starts with #"),
        ('name = "T"\nname = "U"\n', 2, "given twice"),
        ("[timers]\nretry = 1s\n", 2, "with no unit"),
        ('\nsite = [\n"a",\n\n', 2, "not valid TOML"),
        ('site = ["a"\n"b"]\n', 2, "lacks a comma"),
        ('\nname = """T\n\n\n', 2, "unterminated string"),
        pytest.param("\nsite = " + "[" * 5000, 2, "nested too deeply", id="brackets"),
        pytest.param("\n" + "a." * 100_000 + "a = 1", 2, "nested too deeply", id="dots"),
        pytest.param("\nname = " + "9" * 5000, 2, "too long", id="digits"),
        pytest.param("#" * (MAX_PLAN_BYTES + 1), None, "too large", id="size"),
    ],
)
def test_broken_text_says_what_to_do(load, content, line, cause):
    with pytest.raises(PlanError) as caught:
        load(content)
    assert cause in caught.value.cause
    assert caught.value.line == line


def test_a_plan_that_cannot_be_opened(tmp_path):
    with pytest.raises(PlanError, match="no such file"):
        load_plan(tmp_path / "plan.toml")
    with pytest.raises(PlanError, match="this is a folder"):
        load_plan(tmp_path)


TRICKY = '''\
a = """
[[t]]
b = \\""" ""\"""
"q.\\u0041" . 'r' = 1979-05-27 07:32:00.5 # [[t]]
[[t]]
[[t.u]]
[[ t ]]
[[t.u]]
[[t.u]]
v = [ # ]
  1.5, "],#",
  { w = [
    [], 'x\\'] },
]
[t.x]
y.z = {}
'''


def test_key_lines_are_not_fooled_by_strings_and_comments():
    assert list(tomllib.loads(TRICKY)) == ["a", "q.A", "t"]
    lines = key_lines(TRICKY)
    v = ("t", 1, "u", 1, "v")
    expected = {
        ("q.A", "r"): 4,
        ("t",): 5,
        ("t", 0, "u", 0): 6,
        ("t", 1): 7,
        ("t", 1, "u", 0): 8,
        v: 10,
        (*v, 1): 11,
        (*v, 2, "w"): 12,
        (*v, 2, "w", 1): 13,
        ("t", 1, "x", "y", "z"): 16,
    }
    assert {key: lines[key] for key in expected} == expected


def every_key(value, key=()):
    if isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*key, part)
            yield from every_key(inner, (*key, part))


PIECES = [*"[]{}\"'=,.#\\\n \0\u201c", '"""', "'''", "[[", "]]", "-1", "fire", "\\u0000"]
VALUES = ["0", "-1", "1.5", "inf", "true", '""', '"fire"', '"0-9"', "07:32:00", "[]", "{}"]
VALUES += ["[[]]", "[{}]", "[0]", '["fire"]', "{ fire = 1 }", "{ id = [] }", '{ "" = {} }']
# The example with no prose and most of its optional keys on, so that every edit strikes a key.
DENSE = [
    line.removeprefix("# ").partition(" #")[0].rstrip()
    for line in EXAMPLE.splitlines()
    if (" = " in line or line.endswith("]")) and "sheet" not in line and "where" not in line
]


@st.composite
def mistyped(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(PIECES)) + text[at + draw(st.integers(0, 3)) :]
    return text


@st.composite
def rearranged(draw):
    lines = list(DENSE)
    for _ in range(draw(st.integers(1, 2))):
        at = draw(st.integers(0, len(lines) - 1))
        retyped = f"{lines[at].partition('=')[0]}= {draw(st.sampled_from(VALUES))}"
        lines[at] = draw(st.sampled_from([retyped, "", draw(st.sampled_from(DENSE))]))
    return "\n".join(lines)


def test_the_plan_that_gets_mutated_is_sound(load):
    assert load("\n".join(DENSE)).line_set("north").routes


@seeded
@given(st.one_of(rearranged(), mistyped("\n".join(DENSE)), st.binary()))
def test_any_bytes_give_a_plan_or_a_plan_error(load, content):
    try:
        load(content)
    except PlanError as error:
        assert error.cause.isprintable()
        assert error.line or not error.file.endswith("plan.toml")


@seeded
@given(mistyped(TRICKY))
def test_key_lines_finds_exactly_the_keys_that_tomllib_does(text):
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return
    assert set(key_lines(text)) == set(every_key(data))
