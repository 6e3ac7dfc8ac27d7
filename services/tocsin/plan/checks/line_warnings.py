"""Warnings about line sets: whom they cannot reach, and the numbers and lines that they get."""

from collections.abc import Iterator, Sequence

from tocsin.plan.limits import LINES_PER_GROUP
from tocsin.plan.model.box_numbers import assign_numbers, own_digits
from tocsin.plan.model.lines import Headquarters, LineSet
from tocsin.wording import counted, listed, quoted, spans


def _reaches(lines: LineSet) -> list[tuple[Headquarters, ...]]:
    end = max(lines.kept_lines.values(), default=len(lines.boxes) - 1) + 1
    return [lines.reach(line) for line in range(0, end, LINES_PER_GROUP)]


def reached(line_sets: Sequence[LineSet]) -> set[str]:
    """Returns the names of the headquarters that some line can ring."""
    return {hq.name for lines in line_sets for reach in _reaches(lines) for hq in reach}


def line_set_warnings(lines: LineSet, has_fire: bool) -> Iterator[str]:
    reaches = _reaches(lines)
    fireless = [n for n, reach in enumerate(reaches) if all(hq.service != "fire" for hq in reach)]
    if fireless and has_fire:
        groups = f"line group{'s' * (len(fireless) > 1)} {spans(fireless)} of "
        yield (
            f"no fire headquarters is in reach of {groups * (len(fireless) < len(reaches))}"
            f"{quoted(lines.name)}; fire calls from there ring the police"
        )
    by_row = enumerate(lines.kept_lines.items())
    if moved := [box for row, (box, line) in by_row if lines.reach(line) != lines.reach(row)]:
        yield (
            f"boxes without ids keep their lines, so {counted(len(moved), 'box', 'boxes')} of "
            f"{quoted(lines.name)} cannot be routed by the order of the rows: "
            f"{listed(moved, most=3)}; write every id into the list to have its order decide"
        )
    numbers = assign_numbers([box.id for box in lines.boxes], lines.kept_numbers)
    assigned = [f"{box} is {n}" for box, n in numbers.items() if n != own_digits(box)]
    if assigned:
        yield (
            f"{quoted(lines.name)} assigns a number to {counted(len(assigned), 'box', 'boxes')} "
            f"without four digits of {'its' if len(assigned) == 1 else 'their'} own: "
            f"{listed(assigned, most=3)}"
        )
