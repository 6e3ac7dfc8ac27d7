"""The radio site that system tests run, and what they commonly do to it."""

from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control

CONTROLLER = "site-controller-1"
SITE = """\
[[site]]
id = 1
channels = 5
control_channel = 2
allowed_control = [2, 3, 4]
"""
# Nothing times out, however busy the machine, so every outcome is exact.
STEADY = {
    "site_poll": 5,
    "poll_silence": 60,
    "site_start": 30,
    "failback": 10,
    "key_silence": 60,
    "unit_poll": 5,
    "test_time_out": 30,
    "confirm": 14,
    "command_life": 30,
    "silence": 30,
    "disk_stall": 30,
    "hung": 120,
    "activity_dump": 0.2,
}
# The site's own timers, so a busy machine can set off any failover, and tests must allow for it.
BRISK = {"activity_dump": 0.2, "key_silence": 30, "recovery_step": 0.5, "hung": 120}


def write_plan(folder, sites=SITE, **timers):
    """Units 1 to 40, and groups 101 to 120."""
    for name, ids in (("units", range(1, 41)), ("groups", range(101, 121))):
        rows = "".join(f"{n},{name[:-1].title()} {n}\n" for n in ids)
        (folder / f"{name}.csv").write_text(f"id,name\n{rows}")
    settings = "".join(f"{name} = {seconds}\n" for name, seconds in timers.items())
    plan = folder / "plan.toml"
    plan.write_text(
        'name = "Radioville"\nsimulate = true\n\n'
        f'[radio]\nunits = "units.csv"\ngroups = "groups.csv"\n\n{sites}\n[timers]\n{settings}'
    )
    return plan


class RadioTown(CheckedTown):
    def site(self, at=1):
        return self.get(f"/sites/{at}")

    def states(self, at=1):
        return {channel["number"]: channel["state"] for channel in self.site(at)["channels"]}

    def radio_calls(self, at=1):
        return {call["id"]: call for call in self.site(at)["calls"]}

    def key_radio(self, radio, site=1, **body):
        return self.post(f"/field/radios/{radio}/key", site=site, **body)

    def unkey(self, *units):
        for unit in units:
            self.post(f"/field/radios/{unit}/unkey")

    def talk(self, unit, group, site=1):
        """The id of a call, once it is on the air."""

        def assigned():
            answer = self.key_radio(unit, site, group=group)
            assert answer["result"] in ("assigned", "queued"), answer
            return answer["result"] == "assigned" and answer["call"]

        return until(assigned, f"a channel for unit {unit}")

    def wait_for_site(self, at=1, **fields):
        def matching():
            site = self.site(at)
            return not site["stale"] and fields.items() <= site.items() and site

        return until(matching, f"site {at} to have {fields}")

    def wait_until_sound(self, at=1):
        def sound():
            site = self.site(at)
            states = {channel["state"] for channel in site["channels"]}
            return site["mode"] == "full" and not site["stale"] and states == {"control", "idle"}

        until(sound, f"site {at} to be whole and idle")

    def strike_at_once(self, how, *names):
        """The command line takes long enough to start for one failover to end before the next."""
        for name in names:
            control.order(DataDir(self.data), how, name, True)

    def activity(self):
        return self.get("/activity?limit=10000")

    def wait_for_records(self, *calls):
        """Each call's one record."""

        def found():
            records = [record for record in self.activity() if record["call"] in calls]
            return {record["call"] for record in records} == set(calls) and records

        records = until(found, f"the records of {calls}")
        assert len(records) == len(set(calls))
        return {record["call"]: record for record in records}


def radioville(folder, timers, sites=SITE):
    return RadioTown(folder, write_plan(folder, sites, **timers))
