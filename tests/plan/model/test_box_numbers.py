import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.importers.cells.box_id import box_id
from tocsin.plan.limits import MAX_LINES
from tocsin.plan.model.box_numbers import assign_numbers, own_digits

# Few characters, so that ids often want the same number, or a spare one.
IDS = [a + b for a in ("", "A", "B") for b in ("", "1", "01", "42", "9998", "9999", "12345")]
ids = st.sampled_from([box_id(text) for text in IDS if text])
lists = st.lists(ids, unique=True, max_size=12)


@pytest.mark.parametrize(
    ("text", "box"),
    [("42", "0042"), (" 00042 ", "0042"), ("0", "0000"), ("12345", "12345"), ("B042", "B042")],
)
def test_an_id_has_one_spelling(text, box):
    assert box_id(text) == box


@pytest.mark.parametrize(
    ("box", "digits"),
    [("B2653", "2653"), ("3-17A", "0017"), ("Q000042", "0042"), ("12345", None), ("GATE", None)],
)
def test_own_digits(box, digits):
    assert own_digits(box) == digits


def test_a_bare_number_has_the_first_claim_and_spares_count_down():
    numbers = assign_numbers(["B0042", "0042", "GATE", "9998", "Q7", "R7"], {})
    assert list(numbers.values()) == ["9999", "0042", "9997", "9998", "0007", "9996"]


def test_a_kept_number_beats_a_newcomers_own():
    numbers = assign_numbers(["0042", "B42"], {"B42": "0042", "GONE": "9999"})
    assert numbers == {"0042": "9999", "B42": "0042"}


def test_a_full_line_set_has_enough_numbers():
    numbers = assign_numbers([f"B{n * 7}" for n in range(MAX_LINES)], {})
    assert len(set(numbers.values())) == MAX_LINES


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(lists, lists)
def test_numbers_are_distinct_and_stay_when_the_list_is_edited(before, added):
    first = assign_numbers(before, {})
    stayed = before[::2]
    after = list(dict.fromkeys(added + stayed))
    second = assign_numbers(after, first)
    for boxes, numbers in ((before, first), (after, second)):
        assert list(numbers) == boxes
        assert len(set(numbers.values())) == len(boxes)
        assert all(len(number) == 4 and number.isdigit() for number in numbers.values())
    assert all(second[box] == first[box] for box in stayed)
