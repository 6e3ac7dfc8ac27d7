"""With TOCSIN_LONG=1, and `pytest -s`, tests show how long a fault stopped the speech."""

import time
from contextlib import contextmanager
from itertools import pairwise

from tests.needs import LONG
from tests.system.peers.sound import pitches_in
from tests.system.towns.voiceville import CALLER


@contextmanager
def timed(fault, desk):
    """Prints the longest time for which the dispatcher did not hear the caller."""
    heard, usual = [time.monotonic()], desk.hear

    def hear(frame):
        usual(frame)
        if LONG and CALLER in pitches_in(frame, (CALLER,)):
            heard.append(time.monotonic())

    desk.hear = hear
    yield
    desk.hear = usual
    if LONG:
        gap = max(later - earlier for earlier, later in pairwise(heard))
        print(f"\n{fault}: speech stopped for {gap:.2f} s")
