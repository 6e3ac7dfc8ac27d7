"""A rule that holds in every test of the cores."""

import sys

import pytest
from google.protobuf.message_factory import GetMessageClass

from tocsin.wire import subjects


def has_map(descriptor):
    inner = (each.message_type for each in descriptor.fields if each.message_type)
    return descriptor.GetOptions().map_entry or any(map(has_map, inner))


FILES = {kind.DESCRIPTOR.file for kind in subjects.SUBJECTS}
WITH_MAPS = [
    GetMessageClass(descriptor)
    for file in FILES
    for descriptor in file.message_types_by_name.values()
    if has_map(descriptor)
]


@pytest.fixture(autouse=True)
def maps_are_written_in_order(request, monkeypatch):
    """Otherwise their order differs between processes, and a seed does not replay exactly."""
    if request.node.get_closest_marker("servers"):
        yield
        return
    unordered = set()

    def watch(original):
        def write(message, **options):
            caller = sys._getframe(1)
            ours = caller.f_globals["__name__"].startswith("tocsin.")
            if ours and not options.get("deterministic"):
                unordered.add(f"{caller.f_code.co_filename}:{caller.f_lineno}")
            return original(message, **options)

        return write

    for kind in WITH_MAPS:
        monkeypatch.setattr(kind, "SerializeToString", watch(kind.SerializeToString))
    yield
    assert not unordered, "these need deterministic=True"
