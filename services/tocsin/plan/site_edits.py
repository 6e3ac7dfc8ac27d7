"""Changing a site's settings while it runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tocsin.plan.radio import Site


class SettingError(ValueError):
    """Its text names the key and the cause."""


def edited(site: Site, changes: Mapping[str, Any]) -> Site:
    """The site with these plan keys changed."""
    return replace(site, **changes)


def settings_of(site: Site) -> dict[str, Any]:
    """Every setting but the secret ones, as JSON under the plan's keys."""
    raise NotImplementedError
