"""The garbage collector waits while a console is busy, and only then."""

import gc
from types import SimpleNamespace

from tocsin.console.http.collector import BUSY_REQUESTS, BUSY_SECONDS, BUSY_THRESHOLD, CollectorPace


def test_the_threshold_rises_in_a_burst_and_returns_after_it():
    usual, io, requests = gc.get_threshold(), SimpleNamespace(), SimpleNamespace()
    pace, seen = CollectorPace(SimpleNamespace(io=io, requests=requests)), []
    for io.now, requests.open_count in [
        (0, 1),
        (1, BUSY_REQUESTS),
        (1.1, 0),
        (1 + BUSY_SECONDS, 0),
    ]:
        pace.after_turn()
        seen.append(gc.get_threshold())
    busy = (BUSY_THRESHOLD, *usual[1:])
    assert seen == [usual, busy, busy, usual]
