"""`/metrics`, `/healthz` and `/readyz`. They run on the event loop, so a stuck loop fails them."""

from collections.abc import Iterator
from itertools import accumulate

from aiohttp import web
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.aiohttp import make_aiohttp_handler
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from tocsin.runtime.core import Io
from tocsin.runtime.node import Node
from tocsin.runtime.telemetry.metrics import Counter, Histogram, Metrics
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class _Collector(Collector):
    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics

    def collect(self) -> Iterator[Metric]:
        for metric in self._metrics.by_name.values():
            if isinstance(metric, Histogram):
                bounds = [*map(str, map(float, metric.bounds)), "+Inf"]
                buckets = list(zip(bounds, accumulate(metric.counts), strict=True))
                yield HistogramMetricFamily(metric.name, metric.help, buckets, metric.total)
                continue
            kind = CounterMetricFamily if isinstance(metric, Counter) else GaugeMetricFamily
            family = kind(metric.name, metric.help, labels=[metric.label] if metric.label else [])
            values = metric.values if isinstance(metric, Counter) else metric.read()
            for label, value in values.items():
                family.add_metric([label] if metric.label else [], float(value))
            yield family


def faults(io: Io) -> list[str]:
    """The kinds of an instance's major alarms about itself."""
    own = (io.alarms.get((kind, io.name)) for kind in sorted(io.alarm_kinds))
    return [alarm.kind for alarm in own if alarm and alarm.severity == SEVERITY_MAJOR]


def add_health_routes(app: web.Application, node: Node) -> None:
    registry = CollectorRegistry()
    registry.register(_Collector(node.io.metrics))
    ProcessCollector(registry=registry)

    async def healthz(_: web.Request) -> web.Response:
        return web.json_response({"name": node.io.name})

    async def readyz(_: web.Request) -> web.Response:
        ready = node.ready()
        body = {"ready": ready, "buses": node.buses, "role": node.io.role or None}
        # A fault does not make it unready, since it must still be given what calls it can take.
        return web.json_response(body | {"faults": faults(node.io)}, status=200 if ready else 503)

    app.router.add_get("/metrics", make_aiohttp_handler(registry))
    app.router.add_get("/healthz", healthz)
    app.router.add_get("/readyz", readyz)
