"""Shows what alarm management has found, as standing alarms and status lamps."""

from collections.abc import Collection, Mapping

from tocsin.radio.site_controller.alarm_management.instrument_links import PmuLink, TuLink
from tocsin.radio.site_controller.alarm_management.tolerance import PMU, POLL, TEST_CALL, TU
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, Severity

GETC_ALARMS = {
    "carrier": "hears a carrier with no signalling",
    "phone_line": "has no data from its voter",
    "aux": "has an auxiliary alarm",
    "frame_sync": "has lost the Frame Sync Line",
    "pa": "has low output from its power amplifier",
    "voter": "has errors from its voter",
    "synth": "has an unlocked synthesizer",
    "turbo": "has lost its Turbo Board",
}

Wanted = dict[tuple[str, str], tuple[Severity, str]]  # The key is an alarm's kind and source.


class AlarmDisplay:
    def __init__(self, io: Io, tu: TuLink, pmu: PmuLink) -> None:
        self.lamps: frozenset[str] = frozenset()
        self._io, self._tu, self._pmu = io, tu, pmu
        self._raised: Wanted = {}

    def show(
        self,
        getcs: Mapping[int, Collection[str]],
        failing: Collection[str],
        tolerated: Collection[str],
        reached: bool,
    ) -> None:
        """`getcs` has each GETC's alarms and poll failure. The `failing` ones are major."""
        io = self._io
        wanted = self._of_getcs(getcs, failing) | self._of_units(tolerated)
        if reached or tolerated:
            outcome = f"ignoring {', '.join(sorted(tolerated))}" if tolerated else "none can return"
            text = f"too many channels of site {io.place} have failed: {outcome}"
            wanted["fault_tolerance", io.name] = SEVERITY_MAJOR, text
        for key, alarm in self._raised.items():
            if wanted.get(key) != alarm:
                io.clear(*key)
        for key, alarm in wanted.items():
            io.alarm(*key, *alarm)
        self._raised = wanted
        lit = {
            "getc_fail": getcs,
            "backup_link_fail": any("frame_sync" in each for each in getcs.values()),
            "channel_power_fail": self._pmu.findings,
            "antenna_power_fail": self._pmu.antennas,
        }
        self.lamps = frozenset(lamp for lamp, cause in lit.items() if cause)

    def _of_getcs(self, getcs: Mapping[int, Collection[str]], failing: Collection[str]) -> Wanted:
        wanted: Wanted = {}
        for channel, alarms in getcs.items():
            getc = names.getc(self._io.place, channel)
            for alarm in alarms:
                severity = SEVERITY_MAJOR if alarm in failing else SEVERITY_MINOR
                if alarm == POLL:
                    wanted["poll_failure", getc] = severity, f"{getc} does not answer its polls"
                else:
                    wanted[alarm, getc] = severity, f"{getc} {GETC_ALARMS[alarm]}"
        return wanted

    def _of_units(self, tolerated: Collection[str]) -> Wanted:
        site, tu, pmu = self._io.place, self._tu, self._pmu
        wanted: Wanted = {}
        for kind, name, silent in ((TU, tu.name, tu.silent), (PMU, pmu.name, pmu.silent)):
            if silent:
                wanted["poll_failure", name] = SEVERITY_MINOR, f"{name} does not answer its polls"
            if kind in tolerated:
                text = f"{name} has failed too many channels to be believed"
                wanted["unit_failed", name] = SEVERITY_MAJOR, text
        for channel, found in tu.findings.items():
            what = "a test call" if found.cause == TEST_CALL else "as control channel"
            text = f"channel {channel} of site {site} failed {what}: {found.detail}"
            wanted[found.cause, names.getc(site, channel)] = SEVERITY_MAJOR, text
        for channel, found in pmu.findings.items():
            text = f"channel {channel} of site {site} is out of its power limits: {found.detail}"
            wanted["channel_power", names.getc(site, channel)] = SEVERITY_MAJOR, text
        for antenna, detail in pmu.confirmed_antennas.items():
            text = f"antenna {antenna} of site {site} is out of its limits: {detail}"
            wanted["antenna_power", f"antenna-{site}-{antenna}"] = SEVERITY_MAJOR, text
        return wanted
