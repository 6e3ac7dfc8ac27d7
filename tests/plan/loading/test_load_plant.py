"""The plan's keys for printers, routine tests and alarms, and text on its way to paper."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.importers.errors import PlanError
from tocsin.plan.load import load_plan
from tocsin.plan.model.alarms import AlarmInput
from tocsin.plan.model.lines import NetworkPrinter, Routine
from tocsin.reporting.printing.paper import FEED_AND_CUT, INITIALISE, harmless, printout
from tocsin.wire.reporting_pb2 import Ticket

PLAN = """name = "T"
[[headquarters]]
name = "fire"
{printer}
[[concentrator]]
name = "north"
boxes = "b.csv"
{tests}
[alarms]
{alarms}
"""


def load(folder, printer="", tests="", alarms=""):
    (folder / "b.csv").write_text("id,location\nB42,Mill\n")
    (folder / "p.toml").write_text(PLAN.format(printer=printer, tests=tests, alarms=alarms))
    return load_plan(folder / "p.toml")


def test_the_keys_are_read(tmp_path):
    plan = load(
        tmp_path,
        'printer = { host = "::1", format = "text", encoding = "cp437" }',
        "tests = { trunks_every = 8, call_through_every = 40, number = 7 }",
        'notify = "json://127.0.0.1/hush"\ninput = [{ id = "mains", kind = "power" }]',
    )
    assert plan.headquarters[0].printer == NetworkPrinter("::1", 9100, False, "cp437")
    assert plan.line_sets[0].routine == Routine(8, 40, "0007")
    assert plan.alarm_inputs == {"mains": AlarmInput("mains", "power")}
    assert plan.notify == ("json://127.0.0.1/hush",) and "hush" not in repr(plan)


@pytest.mark.parametrize(
    ("key", "text", "line", "said"),
    [
        ("printer", 'printer = { host = "lp:9100" }', 4, "port is a key too"),
        ("printer", 'printer = { host = "lp", encoding = "utf-16" }', 4, "must keep ASCII"),
        ("printer", "printer = { port = 9100 }", 4, 'needs the key "host"'),
        ("tests", "tests = { trunks_every = 3 }", 8, "2, 4 or 8"),
        ("tests", "tests = { call_through_every = 41 }", 8, "40"),
        ("tests", "tests = { number = 42 }", 8, "box B42 has the number 0042"),
        ("alarms", 'notify = ["json://127.0.0.1", "nosuch://hush"]', 10, "address 2 in notify"),
        ("alarms", 'notify = [{ url = "json://hush" }]', 10, "address 1 in notify"),
        ("alarms", 'input = [{ id = "a" }, { id = "a" }]', 10, "two inputs"),
        ("alarms", 'input = [{ id = "a", kind = "fuze" }]', 10, '"fuse"'),
    ],
)
def test_a_fault_names_its_line_and_no_secret(tmp_path, caplog, key, text, line, said):
    with pytest.raises(PlanError) as caught:
        load(tmp_path, **{key: text})
    assert caught.value.line == line and said in caught.value.cause
    assert "hush" not in str(caught.value) + caplog.text


@settings(derandomize=True, deadline=None)
@given(st.text(), st.sampled_from(["ascii", "cp437", "utf-8", "iso2022_jp", "shift_jis"]))
def test_no_text_can_command_a_printer_or_start_a_line(text, encoding):
    data = printout(Ticket(text="E1024A", location=f"x{text}"), False, True, encoding)
    body = data.removeprefix(INITIALISE).removesuffix(FEED_AND_CUT)
    assert bytes(byte for byte in body if byte < 0x20 or byte == 0x7F) == b"\r\n\r\n"


def test_a_letter_that_the_printer_lacks_loses_its_accent():
    assert harmless("Zürich\x1bp 東", "ascii") == b"Zurich?p ?"
    assert harmless("Zürich", "cp437") == b"Z\x81rich"
