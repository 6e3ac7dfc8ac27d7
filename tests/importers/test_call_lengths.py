"""The lengths and talkgroups of a call log, and trunk-recorder's own log."""

import pytest

from tocsin.importers.errors import PlanError
from tocsin.importers.logs.radio_log import read_radio_log


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "log").write_text(text, encoding)
        return read_radio_log(tmp_path / "log", read.warnings.append)

    read.warnings = []
    return read


def table(heading, *cells):
    return f"time\t{heading}\n" + "".join(f"2024-01-13 17:30\t{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("duration", ["95.5", "95,5", "1:35", "1:01:35.5", "0"], [95.5, 95.5, 95, 3695.5, 0]),
        ("Call Length", ["9.55E+01", ".5", "\uff19\uff15", "1\xa0200"], [95.5, 0.5, 95, 1200]),
        ("held", ["7", "", "n/a", "NaN"], [7, None, None, None]),
        ("duration", ["1,200", "7.5", "1.250", "1,200.5"], [1200, 7.5, 1.25, 1200.5]),
        ("duration", ["1.200", "7,5", "1,250", "1.200,5"], [1200, 7.5, 1.25, 1200.5]),
        ("duration", ["1.200", "7"], [1.2, 7]),
        ("duration_ms", ["1500"], [1.5]),
        ("Duration (msec)", ["1500"], [1.5]),
        ("durationMillis", ["1500"], [1.5]),
        ("Length in minutes", ["2", "1:30"], [120, 90]),
        ("minutes", ["2"], [120]),
        ("Talk time (s)", ["2"], [2]),
        ("Duration (hours)", ["0.5"], [1800]),
        ("Duration (hh:mm)", ["1:30"], [5400]),
        ("Duration (mm:ss)", ["1:30"], [90]),
        ("Duration (hh:mm:ss)", ["0:01:30", "1:30"], [90, 90]),
        ("length\tduration", ["\t4"], [4]),
    ],
)
def test_lengths(read, heading, cells, seconds):
    assert [call.seconds for call in read(table(heading, *cells))] == seconds
    assert not read.warnings


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "not a length of up to a day") for cell in ("-1", "86401", "inf", "1:75", "long")),
        ("1,200", "may mark thousands"),
    ],
)
def test_what_is_no_length_is_refused(read, cell, cause):
    with pytest.raises(PlanError, match=f"line 3: .*{cause}"):
        read(table("duration", "5", cell))


@pytest.mark.parametrize(
    ("heading", "cell", "warning"),
    [
        ("box", "42", "drawn at random"),
        ("duration\theld", "4\t5", 'read column "duration", and not "held"'),
        ("duration\ttg", "4\t1.102", "line 2: a talkgroup with a point"),
    ],
)
def test_what_is_assumed_is_said(read, heading, cell, warning):
    read(table(heading, cell))
    assert [warning in each for each in read.warnings] == [True]


def test_talkgroups_by_number_or_name(read):
    cells = ["101", "0x65", "", "n/a", "Fire", "FIRE", "x" * 30_000]
    *numbered, fire, again, other = (call.group for call in read(table("talkgroup", *cells)))
    assert numbered == [101, 101, None, None]
    assert 65_535 < fire == again != other < 2**63


def test_a_total_is_no_call(read):
    assert len(read(table("duration", "30000", "20000") + "Total\t50000\n")) == 2
    assert "line 4: skipped a row that is a total" in read.warnings[0]
    assert len(read("address,time\nTotal,2024-01-13 17:30\nElm St,2024-01-13 17:31\n")) == 2


def line(second, call, group, said):
    head = f"[2024-05-09 12:22:{second}] (info)   [p25]\t\x1b[0;34m{call}C\x1b[0m"
    return f"{head}\tTG: \x1b[35m{group:>10}\x1b[0m (FD)\tFreq: 851.7 MHz\t{said}\n"


LOG = (
    "[2024-05-09 12:22:01.0] (info)   Control channel decode rate: 40\n"
    + line("10.5", 6, 2001, "Starting P25 Recorder Num [5]")
    + line("11.5", 7, 2003, "Starting P25 Recorder Num [1]")
    + line("20.0", 6, 2001, "- Transmission src: 1 pos:  0.00 length:  0.36")
    + line("20.0", 6, 2001, "- Transmission src: 2 pos:  2.50 length:  4.00")
    + line("21.0", 7, 2003, "- Transmission src: 3 pos:  0.00 length: 8.10")
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("space", [" ", "\xa0"])
def test_each_transmission_is_a_call_timed_from_its_recordings_start(read, encoding, space):
    calls = read(LOG.replace(" ", space), encoding)
    assert [(call.line, call.offset, call.seconds, call.group) for call in calls] == [
        (4, 0, 0.36, 2001),
        (6, 1, 8.1, 2003),
        (5, 2.5, 4, 2001),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Transmission", "Update", "lists no transmission"),
        ("22:21", "22:61", "line 6: .* not a real time"),
        ("8.10", "9" * 20, "line 6: .* not a number of seconds"),
        ("8.10", "8e9", "line 6: .* not a number of seconds"),
    ],
)
def test_a_recorders_log_that_cannot_be_used(read, old, new, cause):
    with pytest.raises(PlanError, match=cause):
        read(LOG.replace(old, new))
