"""A site's two instruments: the Test Unit (TU) and the Power Monitor Unit (PMU)."""
