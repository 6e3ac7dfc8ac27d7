"""Chooses which idle channel a call gets, and which channel takes control."""

from collections.abc import Collection, Sequence

from tocsin.plan.model.site import Site


def pick(site: Site, idle: Sequence[int], last: int, on_air: Collection[int]) -> int:
    """`last` is the channel assigned before, or 0."""
    order = sorted(idle, reverse=site.descending)
    if site.rotate and last:
        order.sort(key=lambda n: n >= last if site.descending else n <= last)
    if site.non_adjacent:
        order.sort(key=lambda n: (n - 1 in on_air) + (n + 1 in on_air))
    return order[0]


def successors(site: Site, control: int, fit: Collection[int], busy: Collection[int]) -> list[int]:
    """Returns the allowed channels upward from `control` and round again, with busy ones last."""
    others = (n for n in site.allowed_control if n != control and n in fit)
    return sorted(others, key=lambda n: (n in busy, n < control, n))
