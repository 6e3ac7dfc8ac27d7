"""Lists read as `tocsin check` reads them, through a plan that names them."""

import pytest

from tocsin.importers.errors import PlanError
from tocsin.plan.load import load_plan

TRUNK = '[sip]\ntrunk = { host = "pbx.invalid" }\n'
BOARD = '[[headquarters]]\nname = "fire"\nservice = "fire"\n'
# Each takes further keys of its list, with a comma before them.
SECTIONS = {
    "people": TRUNK + '[[alert_group]]\nname = "crew"\nmembers = { file = "list"%s }\n',
    "groups": '[radio]\ngroups = { file = "list"%s }\n',
    "units": '[radio]\nunits = { file = "list"%s }\n',
    "boxes": 'direct_lines = [{ name = "north", boxes = "list"%s }]\n' + BOARD,
}


def load(folder, sections, **files):
    for name, content in files.items():
        (folder / name).unlink(missing_ok=True)  # writing over it would wait for the disk
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "plan.toml").unlink(missing_ok=True)
    (folder / "plan.toml").write_text(f'name = "T"\n{sections}', "utf-8")
    return load_plan(folder / "plan.toml")


def read(folder, kind, content, keys=""):
    """Its entries, as names with telephones or ids with names, and the plan's warnings."""
    plan = load(folder, SECTIONS[kind] % (keys and f", {keys}"), list=content)
    entries = {m.name: m.sip for group in plan.alerting.groups.values() for m in group.members}
    entries |= {each.id: each.name for each in (*plan.groups, *plan.units)}
    entries |= {box.id: box.location for _, box in plan.boxes.values()}
    return entries, "\n".join(plan.warnings)


def refusal(folder, kind, content, keys=""):
    with pytest.raises(PlanError) as refused:
        read(folder, kind, content, keys)
    return str(refused.value).replace(f"{folder}/", "")
