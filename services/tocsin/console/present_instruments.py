"""A site's Test Unit and Power Monitor Unit as the API shows them."""

from functools import partial

from tocsin.console import present
from tocsin.console.sites import SiteView
from tocsin.wire import air
from tocsin.wire import testing_pb2 as pb
from tocsin.wire.radio_pb2 import Disposition


def tu(site: SiteView) -> present.Json:
    panel, trouble = site.panels["tu"], site.trouble("tu")
    status = panel.items.get(air.PANEL_ITEM) or pb.TuStatus()
    heard = "faulty" if status.control_fault else "good" if status.control_good else "unknown"
    return {
        "state": status.state or None,
        "listening": not trouble,
        "trouble": trouble,
        "control_channel": status.control or None,
        "control_fault": status.control_fault or None,
        "control_signal": "unknown" if trouble else heard,
        "results": [_result(result) for result in status.results if not result.interrupted],
        "unit": status.unit or None,
        "call": _call(status.call) if status.HasField("call") else None,
        "stale": panel.stale,
    }


def _result(result: pb.CallResults) -> present.Json:
    errors = [*result.control_errors, *result.working_errors]
    return {
        "channel": result.channel,
        "call": result.call,
        "passed": not errors,
        "errors": errors,
        "at": present.time(result.at_ms / 1000),
    }


def _call(call: Disposition) -> present.Json:
    return {
        "call": call.call or None,
        "group": call.callee,
        "result": air.RESULTS.get(call.result),
        "channel": call.channel or None,
        "reason": call.reason or None,
    }


def pmu(site: SiteView) -> present.Json:
    panel, trouble = site.panels["pmu"], site.trouble("pmu")
    status = panel.items.get(air.PANEL_ITEM) or pb.PmuStatus()
    tidy = partial(round, ndigits=2)
    return {
        "model": status.model or None,
        "measuring": not trouble,
        "trouble": trouble,
        "channels": [
            {
                "number": each.number,
                "watts": tidy(each.forward_watts),
                "alarms": list(each.alarms),
                "at": present.moment(each.at_ms),
            }
            for each in status.channels
        ],
        "antennas": [
            {
                "number": each.number,
                "forward_watts": tidy(each.forward_watts),
                "reflected_watts": tidy(each.reflected_watts),
                "swr": tidy(each.swr) or None,
                "alarms": list(each.alarms),
                "at": present.moment(each.at_ms),
            }
            for each in status.antennas
        ],
        "stale": panel.stale,
    }
