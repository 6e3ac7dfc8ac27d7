"""Telephone numbers as people type or paste them, in a roster and in the plan's own keys."""

import random

import phonenumbers
import pytest
from phonenumbers import PhoneNumberFormat, PhoneNumberType

from tests.plan.checking import TRUNK, load, read, refusal
from tocsin.importers.errors import PlanError
from tocsin.plan.model.addresses import address

UK, US = "+447700900123", "+12025550100"
DIALLED = {
    "+44 (0)7700 900123": UK,
    "+44(0) 7700-900123": UK,
    "(+44) 07700 900123": UK,
    "44 (0)7700 900123": UK,
    "+49 (0)30 / 901820": "+4930901820",
    "+33 (0)1 99 00 12 34": "+33199001234",
    "+61 (02) 5550 1234": "+61255501234",
    "+36 (06) 1 234 5678": "+3612345678",
    "+39 02 1234 5678": "+390212345678",
    "+39 (0)2 1234 5678": "+390212345678",
    "+34 (0)912 345 678": "+34912345678",
    "0044 (0)7700 900123": "00447700900123",
    "0039 02 1234 5678": "00390212345678",
    "011 44 (0)7700 900123": "011447700900123",
    "0011 44 07700 900123": "0011447700900123",
    "\u202a+1 (202) 555\u20110100\u202c": US,
    "\u200e+1\u00a0202\u202f555\u22120100\u200f": US,
    "\uff0b\uff11\u3000\uff08\uff12\uff10\uff12\uff09\uff15\uff15\uff15\u30fc0100": US,
    "+\u0661 \u0662\u0660\u0662 \u0665\u0665\u0665 \u06f0\u06f1\u06f0\u06f0": US,
    "tel:+1-202-555-0100": US,
    "tel:555-0100;phone-context=+1-202": US,
    "TEL://%2B12025550100": US,
    "Cell: +1.202.555.0100": US,
    "+1 202 555 0100 (mobile)": US,
    '="+12025550100"': US,
    "'+12025550100": US,
    "=+1-202-555-0100": US,
    "2025550100.00": "2025550100",
    "2,025,550,100": "2025550100",
    "2.025550100E+09": "2025550100",
    "0171/555 0123": "01715550123",
    "02.123.45.67": "021234567",
    "ext. 4021": "4021",
    "(202)\n555-0100": "2025550100",
    "phone:x12": "phone:x12",
}
AS_TYPED = ["4021", "0", "*72", "#31#5550100", "9 1 202 555 0100", "(0)20 7946 0958", "555.0100"]
AS_TYPED += ["011 234 5678", "0113 496 0000", "0044 7700 900123", "011 44 7700 900123", "+999 123"]
AS_TYPED += ["06 12 34 56 78", "01.99.00.12.34", "5550100#12", "0021 44 7700 900123", "+1234"]
AS_TYPED += ["9 (0)20 7946 0958"]
DIALLED |= {text: "".join(c for c in text if c not in " ().") for text in AS_TYPED}


def roster(cell):
    return 'name,mobile\nAnn,"{}"\n'.format(cell.replace('"', '""'))


@pytest.mark.parametrize("typed", DIALLED)
def test_a_number_is_dialled_alike_from_a_list_and_from_the_plan(tmp_path, typed):
    assert read(tmp_path, "people", roster(typed))[0] == {"Ann": DIALLED[typed]}
    plan = load(tmp_path, f"{TRUNK}[[station]]\nname = 'one'\nsip = '''{typed}'''")
    assert plan.alerting.stations[0].sip == DIALLED[typed]


@pytest.mark.parametrize(
    ("typed", "dialled"),
    [("+44 (0)7700 900123", UK), ("+4407700900123", UK), ("(202) 555-0100", "2025550100")]
    + [(same, same) for same in ("555-0100", "+1-202-555-0100", "night.console", "x12", "911")],
)
def test_the_fallback_is_a_number_or_a_user_name(tmp_path, typed, dialled):
    assert load(tmp_path, f'{TRUNK}fallback = "{typed}"').sip.fallback == dialled


def test_every_countrys_numbers_in_each_of_its_styles():
    rng = random.Random(1)
    for region in sorted(phonenumbers.SUPPORTED_REGIONS):
        for kind in (PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE):
            if not (number := phonenumbers.example_number_for_type(region, kind)):
                continue
            right = phonenumbers.format_number(number, PhoneNumberFormat.E164)
            abroad = phonenumbers.format_number(number, PhoneNumberFormat.INTERNATIONAL)
            uri = phonenumbers.format_number(number, PhoneNumberFormat.RFC3966)
            spaced = abroad.replace(" ", rng.choice("\u00a0\u2009\u2013.-"))
            assert {address(abroad), address(uri), address(spaced)} == {right}, region
            if phonenumbers.ndd_prefix_for_region(region, True) == "0":
                assert address(abroad.replace(" ", " (0)", 1)) == right, region
            home = phonenumbers.format_number(number, PhoneNumberFormat.NATIONAL)
            assert address(home) == "".join(filter(str.isdigit, home)), region


@pytest.mark.parametrize(
    ("typed", "warning"),
    [(f"202-555-0100{end}", "extension") for end in (" x12", " Ext. 12", ";ext=12", ",,12", ", x1")]
    + [
        (f"202-555-0100{between}202-555-0101", "several telephones")
        for between in (" ::: ", "/", " / ", "; ", ",", "\n", " or ", " ", "|")
    ]
    + [("2025550100 2025550101", "several"), ("202-555-0100/0101", "several")],
)
def test_what_is_not_rung_is_a_warning_in_a_list_and_refused_in_the_plan(tmp_path, typed, warning):
    people, warnings = read(tmp_path, "people", roster(typed))
    assert people == {"Ann": "2025550100"}
    assert warning in warnings and "555" not in warnings.replace(str(tmp_path), "")
    with pytest.raises(PlanError, match=r"an extension|more than one"):
        load(tmp_path, f"{TRUNK}[[station]]\nname = 'one'\nsip = '''{typed}'''")


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        (f"{UK} {US}", UK),
        ("4021/4022", "4021"),
        ("sip:a@h.invalid;user=phone; sip:b@h.invalid", "sip:a@h.invalid;user=phone"),
        ("phone:hall, 4021", "phone:hall"),
    ],
)
def test_other_pairs_in_one_cell(tmp_path, typed, first):
    assert read(tmp_path, "people", roster(typed))[0] == {"Ann": first}


@pytest.mark.parametrize("typed", ["2.02555E+09", "2,03E+09", "-856", "#####", "#ERROR!"])
def test_digits_that_a_spreadsheet_has_lost_are_not_guessed(tmp_path, typed):
    assert "by a spreadsheet; format its column" in refusal(tmp_path, "people", roster(typed))


@pytest.mark.parametrize("typed", ["9,5550100", "555-01OO", "ask Bo", "555\u00b20100"])
def test_what_is_no_number_is_refused(tmp_path, typed):
    assert "is not a number" in refusal(tmp_path, "people", roster(typed))


def test_a_number_that_lacks_a_digit_is_a_warning(tmp_path):
    assert "too few or too many digits" in read(tmp_path, "people", roster("+1 202 555 010"))[1]
