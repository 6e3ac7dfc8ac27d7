"""The tests. Folders mirror the source, and `system` runs whole towns."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
