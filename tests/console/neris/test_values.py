"""Our lists of NERIS's values are its makers', and an address is parted only where that is sure."""

import re

import pytest
from neris_api_client import models

from tests import ROOT
from tocsin.console.core.neris import address
from tocsin.plan.model import neris
from tocsin.plan.model.incidents import BUILT_IN_TYPES


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (neris.INCIDENT_TYPES, models.TypeIncidentValue),
        (neris.ACTIONS, models.TypeActionTacticValue),
        (neris.NO_ACTION, models.NoactionType),
        (neris.STATES, models.StatesTerrs),
    ],
)
def test_each_list_is_the_librarys(ours, theirs):
    assert sorted(ours) == sorted(each.value for each in theirs)


def test_each_built_in_type_and_street_type_is_one_that_neris_knows():
    without = {each.name for each in BUILT_IN_TYPES if not each.neris}
    assert without == {"hazmat", "rescue", "unknown"}
    assert all(models.TypeIncidentValue(each.neris) for each in BUILT_IN_TYPES if each.neris)
    assert all(map(models.TypeLocSnPrePostValue, address.STREET_TYPES.values()))


def test_the_product_does_not_import_the_library():
    importing = re.compile(r"^\s*(from|import) neris_api_client", re.MULTILINE)
    assert not [p for p in (ROOT / "services").rglob("*.py") if importing.search(p.read_text())]


@pytest.mark.parametrize(
    "typed",
    [
        "FIRE||STRUCTURE_FIRE||CHIMNY_FIRE",
        "FIRE|STRUCTURE_FIRE|CHIMNEY_FIRE",
        "fire||structure_fire||chimney_fire",
        "FIRE || STRUCTURE_FIRE || CHIMNEY_FIRE",
        "CHIMNEY_FIRE",
        "Chimney fire",
    ],
)
def test_a_mistyped_type_is_refused_with_the_one_that_was_meant(typed):
    meant = re.escape('did you mean "FIRE||STRUCTURE_FIRE||CHIMNEY_FIRE"?')
    with pytest.raises(ValueError, match=meant):
        neris.known_type(typed)


@pytest.mark.parametrize(
    ("street_address", "location", "found"),
    [
        ("12 Elm St, Riverton, IL", "The mill", ("12", "Elm St")),
        ("12A Broadway", "", ("12A", "Broadway")),
        ("Elm St", "14 Oak St", ("", "")),
        ("", "14  N Oak St.", ("14", "N Oak St.")),
        ("", "14 1/2 5th Avenue, rear", ("14 1/2", "5th Avenue")),
        ("", "2 cars on Main Street", ("", "")),
        ("", "2 Cars Collided", ("", "")),
        ("", "5 Ave & Main St", ("", "")),
        ("", "Dogwood Ave & Tannery St", ("", "")),
        ("", "1234567 Main St", ("", "")),
    ],
)
def test_a_location_is_an_address_only_if_it_can_be_nothing_else(street_address, location, found):
    assert address.number_and_street(street_address, location) == found


@pytest.mark.parametrize(
    ("street", "parts"),
    [
        ("N. Main St", (("prefix_direction", "North"), "Main", ("postfix", "STREET"))),
        ("North Street", ("North", ("postfix", "STREET"))),
        ("E St NW", ("E", ("postfix", "STREET"), ("postfix_direction", "Northwest"))),
        ("St Paul Ave", ("St Paul", ("postfix", "AVENUE"))),
        ("Avenue N", ("Avenue N",)),
        ("Broadway", ("Broadway",)),
    ],
)
def test_a_street_keeps_its_name(street, parts):
    named = (("street", p) if isinstance(p, str) else (f"street_{p[0]}", p[1]) for p in parts)
    assert address.street_parts(street) == dict(named)
