"""The concentrator's five traffic registers and four plant registers."""

from tocsin.runtime.metrics import Counter, Metrics


class Registers:
    def __init__(self, metrics: Metrics) -> None:
        self.by_name: dict[str, Counter] = {}

        def register(name: str, scores: str) -> Counter:
            self.by_name[name] = metrics.counter(f"tocsin_register_{name}_total", scores)
            return self.by_name[name]

        self.peg_count = {
            "fire": register("peg_count_fire", "Fire trunks seized"),
            "police": register("peg_count_police", "Police trunks seized"),
        }
        self.trunk_overflow = {
            "fire": register("fire_trunk_overflow", "Fire calls that found all fire trunks busy"),
            "police": register(
                "police_trunk_overflow", "Police calls that found all police trunks busy"
            ),
        }
        self.overflow = register("overflow", "Calls that found all fire and police trunks busy")
        self.peg_count_trouble = register("peg_count_trouble", "Trials that timed out")
        self.master_time_out = register("master_time_out", "Long time-outs")
        self.peg_count_controller = register("peg_count_controller", "Trials begun")
        self.second_trial_failures = register("second_trial_failures", "Failed second trials")
