"""The parts of `benchmarks.machines`."""
