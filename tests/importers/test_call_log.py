from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from tocsin.importers.errors import PlanError
from tocsin.importers.logs.call_log import LoggedCall, read_call_log

GAP_S = 86_400 + 8 * 3600  # from 12 January at 09:30 to 13 January at 17:30


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        path = tmp_path / "calls.csv"
        path.write_text(text, encoding=saved_as)
        return read_call_log(path, **options)

    return read


def offsets(calls):
    return [call.offset for call in calls]


def test_every_row_is_a_call_in_order_of_time(read):
    assert read(
        "id,Time,Box,Address,Call Type\n"
        "1,2024-01-02 10:00:30.5,42.0,Elm  St,Traffic: crash\n"
        "2,2024-01-02 10:00:00,,Oak St,Fire: police car\n"
        "2,2024-01-02 10:00:00,,Oak St,Fire: police car\n"
        "3,2024-01-02 10:00:00,B7,,POLICE\n"
    ) == [
        LoggedCall(3, 0, None, "Oak St", False),
        LoggedCall(4, 0, None, "Oak St", False),
        LoggedCall(5, 0, "B7", "", True),
        LoggedCall(2, 30.5, "0042", "Elm St", True),
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-01-12T09:30:00Z", "2024-01-13T12:30:00-05:00"),
        ("2024-01-12 09:30:00+00", "2024-01-13 23:00:00 +0530"),
        ("2024/1/12 9:30", "2024/1/13 17:30"),
        ("20240112T093000", "20240113173000"),
        ("1/12/2024 9:30 AM", "1/13/2024 5:30:00 p.m."),
        ("1/12/24 12:00 AM", "1/13/24 8 am"),
        ("12/01/2024 09:30", "13/01/2024 17:30"),
        ("12.01.2024, 09:30", "13.01.2024 17.30.00"),
        ("12-Jan-24 09:30", "January 13th, 2024 at 5:30 PM"),
        ("Fri Jan 12 09:30:00 2024", "Sat Jan 13 17:30:00 2024"),
        ("Fri, 12 Jan 2024 09:30:00 GMT", "Sat, 13 Jan 2024 12:30:00 EST"),
        ("09:30 2024-01-12", "17:30 2024-01-13"),
        ("1705051800", "1705167000000"),
        ("45303.39583333", "45304,72916667"),
        ("Elm St; 2024-01-12 @ 09:30:00;", "Oak; 2024-01-13 @ 17:30:00-Station:STA27;"),
    ],
)
def test_forms_of_time(read, first, second):
    assert offsets(read(f'time,box\n"{second}",1\n"{first}",2\n')) == [0, GAP_S]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time\n1/12/2024,9:30 AM\n1/13/2024,5:30 PM\n",
        "Call Date,Call Time\n20240112,930\n20240113,1730\n",
        "Date,Time\n2024-01-12 00:00,1899-12-30 09:30\n2024-01-13 00:00,1899-12-30 17:30\n",
        "date,box\n2024-01-12 09:30,1\n2024-01-13 17:30,2\n",
        "January calls\n\nzip;opened\n45303;2024-01-12 09:30\n45310;2024-01-13 17:30\n",
        "2024-01-12,09:30,Elm\n2024-01-13,17:30,Oak\n",
        "2024-01-12 09:30\n2024-01-13 17:30\n",
    ],
)
def test_finding_the_time(read, text):
    assert offsets(read(text)) == [0, GAP_S]


def test_a_named_column_wins(read):
    text = "time,desc\n2024-01-02 10:00,Elm 2024-01-02 09:58\n2024-01-02 10:00,2024-01-02 09:57\n"
    assert [(c.line, c.offset) for c in read(text, time_column="DESC")] == [(3, 0), (2, 60)]


def test_day_or_month_first(read):
    text = "time\n01/02/2024 10:00\n02/02/2024 10:00\n"
    with pytest.raises(PlanError, match=r"line 2: .*--day-first or --month-first"):
        read(text)
    assert offsets(read(text, day_first=True)) == [0, 86_400]
    assert offsets(read(text, day_first=False)) == [0, 31 * 86_400]


@pytest.mark.parametrize(
    "rows",
    [
        [["time"], [datetime(2024, 1, 12)], [datetime(2024, 1, 13, 8)]],
        [["date", "time"], [date(2024, 1, 12), time(0)], [date(2024, 1, 13), time(8)]],
    ],
)
def test_workbook_dates(tmp_path, rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "calls.xlsx")
    assert offsets(read_call_log(tmp_path / "calls.xlsx")) == [0, GAP_S]


def test_a_guessed_encoding_is_reported(read):
    warnings = []
    (call,) = read("time,place\n10:00,Café\n", saved_as="cp1252", warn=warnings.append)
    assert call.place == "Café"
    assert "--encoding" in warnings[0]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("id,location\n42,Elm\n", 1, "may not be a log of calls"),
        ("opened,closed\n2024-01-02 10:00,2024-01-02 11:00\n", 1, "--time-column"),
        ("date,box\n2024-01-02,1\n", 1, "no times of day"),
        ("time,box\n2024-01-02 10:00,1\n,2\n", 3, "is blank"),
        ("time,box\n2024-01-02 10:00,1\nsoon,2\n", 3, '"soon"'),
        ("time\n2024-01-02 10:00\n2024-01-02 25:00\n", 3, "not a time"),
        ("time\n2024-02-30 10:00\n", 2, "not a real date"),
        ("time\n13/01/2024 10:00\n01/14/2024 10:00\n", 3, "with the day first"),
        ("time\n2024-01-02 10:00Z\n2024-01-02 11:00\n", 3, "time zone"),
        ("time\n2024-01-02 10:00\n11:00\n", 3, "has a date"),
        ("time\n23:59\n00:01\n", 3, "midnight"),
    ],
)
def test_refusals(read, text, line, cause):
    with pytest.raises(PlanError) as caught:
        read(text)
    assert caught.value.line == line
    assert cause in caught.value.cause
