"""The alarms that either master of a site raises: its Site Controller, or a GETC in failsoft."""

from tocsin.runtime.service import MAJOR, MINOR, AlarmKind

MASTER_ALARMS = {
    "failsoft": AlarmKind(MAJOR, "`site-N`", "The site trunks without its Site Controller."),
    "downlink_fail": AlarmKind(
        MINOR, "The downlink", "It misses polls, or cannot hear `multisite`."
    ),
    "site_isolated": AlarmKind(MAJOR, "`site-N`", "The site has downlinks, and none works."),
}
