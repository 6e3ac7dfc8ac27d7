"""Chance for cores. It is seeded from the instance, so that a simulation replays."""

import random

from tocsin.runtime.core import Io


def seeded_random(io: Io) -> random.Random:
    return random.Random(f"{io.name}/{io.epoch}")
