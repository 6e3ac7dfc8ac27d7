"""What is allowed in a plan but probably not meant."""

from collections.abc import Iterator, Sequence

from tocsin.plan.limits import LINES_PER_GROUP
from tocsin.plan.model import Headquarters, LineSet
from tocsin.plan.numbers import assign_numbers, own_digits
from tocsin.plan.phrases import counted, listed, quoted, spans


def _reaches(lines: LineSet) -> list[tuple[Headquarters, ...]]:
    return [lines.reach(line) for line in range(0, len(lines.boxes), LINES_PER_GROUP)]


def reached(line_sets: Sequence[LineSet]) -> set[str]:
    """The names of the headquarters that some line can ring."""
    return {hq.name for lines in line_sets for reach in _reaches(lines) for hq in reach}


def line_set_doubts(lines: LineSet) -> Iterator[str]:
    reaches = _reaches(lines)
    fireless = [n for n, reach in enumerate(reaches) if all(hq.service != "fire" for hq in reach)]
    if fireless:
        groups = f"line group{'s' * (len(fireless) > 1)} {spans(fireless)} of "
        yield (
            f"no fire headquarters is in reach of {groups * (len(fireless) < len(reaches))}"
            f"{quoted(lines.name)}; fire calls from there ring the police"
        )
    numbers = assign_numbers([box.id for box in lines.boxes], {})
    assigned = [f"{box} is {n}" for box, n in numbers.items() if n != own_digits(box)]
    if assigned:
        yield (
            f"{quoted(lines.name)} assigns a number to {counted(len(assigned), 'box', 'boxes')} "
            f"without four digits of {'its' if len(assigned) == 1 else 'their'} own: "
            f"{listed(assigned, most=3)}"
        )
