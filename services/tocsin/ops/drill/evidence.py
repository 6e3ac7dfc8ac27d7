"""The evidence that a town has a fault: its own alarms, and Prometheus's alerts."""

from collections.abc import Mapping
from urllib.parse import urlsplit

import aiohttp

from tocsin.ops.errors import UsageError
from tocsin.ops.traffic.client import Client

# Other alarms may come of the load itself, or outlast their cause by design.
OUTAGE_ALARMS = (
    *("service_down", "bus_down", "poll_failure", "failsoft", "disk_fault"),
    *("machine_lost", "no_majority", "copy_behind", "machine_unfit"),
)
QUERY_SECONDS = 5.0


async def outages(client: Client) -> list[str]:
    alarms = await client.get("/alarms")
    return [alarm["id"] for alarm in alarms if alarm["kind"] in OUTAGE_ALARMS]


async def failed_channels(client: Client) -> list[str]:
    return [
        f"site {site['id']} channel {channel['number']}"
        for site in await client.get("/sites")
        for channel in site["channels"]
        if channel["state"] == "failed"
    ]


class Prometheus:
    def __init__(self, url: str) -> None:
        try:
            valid = urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname
        except ValueError:
            valid = False
        if not valid:
            raise UsageError("--prometheus must be like http://HOST:PORT")
        self._url = f"{url.rstrip('/')}/api/v1/alerts"

    async def firing(self, labels: Mapping[str, str]) -> bool | None:
        """Whether an alert with these labels is firing, or None if Prometheus does not say."""
        timeout = aiohttp.ClientTimeout(total=QUERY_SECONDS)
        try:
            async with aiohttp.request("GET", self._url, timeout=timeout) as response:
                alerts = (await response.json())["data"]["alerts"]
            return any(
                alert["state"] == "firing" and labels.items() <= alert["labels"].items()
                for alert in alerts
            )
        except (aiohttp.ClientError, TimeoutError, ValueError, LookupError, TypeError):
            return None
