"""A running town imports a list as its plan reads that list."""

from tests.system.towns.testville import CheckedTown, refused

PLAN = """name = "Campus"
simulate = true

[[headquarters]]
name = "fire"
service = "fire"

[[direct_lines]]
name = "north"
boxes = "phones.csv"
columns = { id = "", location = "description" }

[radio]
groups = { file = "groups.csv", columns = { name = "Short" } }
"""
PHONES = "name,description,lat,lon\nPhone: Gym,Gym,41.5,-70.4\nPhone: Quad,Quad,41.501,-70.4\n"
GROUPS = "id,name,Short\n17,Fire Dispatch,FD\n"


def test_the_plans_own_lists_change_nothing(tmp_path):
    for name, text in (("plan.toml", PLAN), ("phones.csv", PHONES), ("groups.csv", GROUPS)):
        (tmp_path / name).write_text(text)
    command = "import-boxes", tmp_path / "phones.csv", "--line-set", "north"
    with CheckedTown(tmp_path, tmp_path / "plan.toml") as town:
        assert "0 added, 0 changed, 0 retired, 2 unchanged" in town.cli(*command)
        status, answer = town.raw("POST", "/groups/import", GROUPS.encode())
        assert (status, answer["unchanged"]) == (200, 1)

        (tmp_path / "phones.csv").write_text("No,At\n1,Gym\n1,Quad\n2,Pier\n2,Farm\n")
        keys = "--keys", 'columns = { id = "No", location = "At" }'
        said = refused(2, *command, *keys, "--data", town.data)
        assert "line 3" in said and "line 5" in said
