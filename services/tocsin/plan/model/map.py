"""The files that the town's map is drawn from."""

from dataclasses import field

from tocsin.plan.keys.declaration import key, section
from tocsin.plan.keys.text import label
from tocsin.plan.keys.values import FLAG, distinct, one_or_more, text
from tocsin.plan.model.list_files import PATH

MAX_MAP_FILES = 20


@section
class MapSettings:
    files: tuple[str, ...] = key(one_or_more(PATH, most=MAX_MAP_FILES).then(distinct), default=())
    """Each is an OpenStreetMap extract or GeoJSON. The consoles draw them, and search them."""
    attribution: str = key(text(200).then(label), default="")
    """The map shows this credit. An extract brings its own."""
    copy: bool = key(FLAG, default=True)
    """A rendering takes a copy of the files. If false, you put them at these paths yourself."""
    # Only a console opens them, so that no other service pays for the map or fails with it.
    paths: tuple[str, ...] = field(default=(), compare=False)
