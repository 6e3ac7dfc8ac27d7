"""The Prometheus that `tocsin up --prometheus` runs."""

import selectors
from collections.abc import Sequence

from tocsin.ops.children import Child
from tocsin.ops.data_dir import DataDir
from tocsin.ops.instances import Instance

PROMETHEUS = "prometheus"


def prometheus_child(
    targets: Sequence[tuple[Instance, str]],
    port: int,
    data: DataDir,
    selector: selectors.BaseSelector,
) -> Child | None:
    raise NotImplementedError
