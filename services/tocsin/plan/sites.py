"""The plan's radio sites: their channels, control channels and partitions."""

from collections.abc import Iterable, Mapping, Sequence

from tocsin.plan.document import Document
from tocsin.plan.keylines import Key
from tocsin.plan.limits import MAX_PARTITION, MAX_SITES
from tocsin.plan.phrases import quoted, spans
from tocsin.plan.radio import Site
from tocsin.plan.schema import SiteSection

# The Site Controller's own defaults.
DEFAULT_CHANNELS = 20
DEFAULT_ALLOWED_CONTROL = range(2, 21)

_PARTITIONS = {str(number): number for number in range(1, MAX_PARTITION + 1)}


def build_sites(document: Document, sections: Sequence[SiteSection]) -> tuple[Site, ...]:
    if len(sections) > MAX_SITES:
        cause = f"a plan has at most {MAX_SITES} sites, not {len(sections):,}"
        raise document.fault(("site", MAX_SITES), cause)
    seen: dict[int, Key] = {}
    sites = []
    for index, section in enumerate(sections):
        at = ("site", index)
        if section.id in seen:
            cause = f"site {section.id} is already on line {document.line(seen[section.id])}"
            raise document.fault((*at, "id"), f"{cause}; give each site its own id")
        seen[section.id] = (*at, "id")
        channels = section.channels or DEFAULT_CHANNELS
        control, allowed = _control(document, at, section, channels)
        layout = None
        if section.partitions is not None:
            layout = _layout(document, (*at, "partitions"), section.partitions, channels)
        sites.append(Site(section.id, channels, control, allowed, layout))
    return tuple(sites)


def _control(
    document: Document, at: Key, section: SiteSection, channels: int
) -> tuple[int, tuple[int, ...]]:
    """The first control channel, and all that are allowed to be one."""
    key, control = (*at, "control_channel"), section.control_channel
    chosen = [] if control is None else [control]
    _check_channels(document, ((key, number) for number in chosen), channels)
    if section.allowed_control is None:
        allowed = sorted({*chosen, *(n for n in DEFAULT_ALLOWED_CONTROL if n <= channels)})
    else:
        _check_channels(
            document, _items((*at, "allowed_control"), section.allowed_control), channels
        )
        allowed = sorted(section.allowed_control)
    if control is not None and control not in allowed:
        cause = f"control_channel {control} is not in allowed_control"
        raise document.fault(key, f"{cause}; add it there, or choose from {spans(allowed)}")
    return control or allowed[0], tuple(allowed)


def _layout(
    document: Document, at: Key, partitions: Mapping[str, Sequence[int]], channels: int
) -> dict[int, int]:
    layout = dict.fromkeys(range(1, channels + 1), 1)
    members: list[tuple[Key, int]] = []
    for name, numbers in partitions.items():
        if name not in _PARTITIONS:
            raise document.fault(
                (*at, name),
                f"there is no partition {quoted(name)}; number them 1 to {MAX_PARTITION}, "
                "as in partitions = { 2 = [5, 6] }",
            )
        members += _items((*at, name), numbers)
        layout |= dict.fromkeys(numbers, _PARTITIONS[name])
    _check_channels(document, members, channels, "put each channel in one partition")
    return layout


def _items(at: Key, numbers: Sequence[int]) -> list[tuple[Key, int]]:
    return [((*at, index), number) for index, number in enumerate(numbers)]


def _check_channels(
    document: Document, numbers: Iterable[tuple[Key, int]], channels: int, advice: str = "keep one"
) -> None:
    """Each must exist and be named once. It comes with the key to blame for it."""
    seen: dict[int, Key] = {}
    for key, number in numbers:
        if not 1 <= number <= channels:
            cause = f"there is no channel {number}: this site's are numbered 1 to {channels}"
            raise document.fault(key, cause)
        if number in seen:
            cause = f"channel {number} is already listed on line {document.line(seen[number])}"
            raise document.fault(key, f"{cause}; {advice}")
        seen[number] = key
