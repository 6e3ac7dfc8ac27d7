"""The Prometheus that `tocsin up --prometheus` runs."""

import os
import selectors
import shutil
from collections.abc import Sequence

from tocsin.ops.data.folder import DataDir
from tocsin.ops.instances import Instance
from tocsin.ops.monitoring.alerts import rules
from tocsin.ops.monitoring.targets import prometheus_config
from tocsin.ops.supervisor.children import ProgramChild
from tocsin.ops.supervisor.ports import HOST

PROMETHEUS = "prometheus"
RETENTION = ("--storage.tsdb.retention.time=15d", "--storage.tsdb.retention.size=4GB")


class PrometheusChild(ProgramChild):
    essential = False
    question, greeting = b"GET /-/healthy HTTP/1.0\r\n\r\n", b"HTTP/1.0 200"

    def __init__(
        self,
        binary: str,
        targets: Sequence[tuple[Instance, str]],
        port: int,
        data: DataDir,
        selector: selectors.BaseSelector,
        host: str = HOST,
    ) -> None:
        super().__init__(PROMETHEUS, PROMETHEUS, "http", port, 1.0, selector, host)
        self._binary, self._targets, self._data = binary, targets, data

    def _command(self) -> list[str]:
        folder = DataDir(self._data.path / PROMETHEUS)
        folder.path.mkdir(mode=0o700, exist_ok=True)
        config = prometheus_config(self._targets, folder.write_private("rules.yaml", rules()).name)
        # The log begins afresh at each start, which is all that bounds it.
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
        os.dup2(os.open(self._data.logs / f"{PROMETHEUS}.log", flags, 0o600), 2)
        return [
            self._binary,
            f"--config.file={folder.write_private('prometheus.yaml', config)}",
            f"--storage.tsdb.path={folder.path / 'data'}",
            f"--web.listen-address={self._host}:{self._port}",
            "--log.level=warn",
            *RETENTION,
        ]


def find_prometheus() -> str | None:
    return shutil.which(PROMETHEUS)
