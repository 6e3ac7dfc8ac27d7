"""Compares this checkout's HTTP API with another release's, by running a town of each.

    python -m tests.upgrades.compare_api OTHER [--only PATTERN] [--recordings FOLDER]

Both releases get the same good and wrong requests. The other release is recorded twice, once and
for all, and whatever differs between those two runs depends on timing and is left out.
"""

import argparse
import hashlib
import json
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from tests.system.towns.town import TOCSIN
from tests.upgrades import api_documents
from tests.upgrades.api_recording import record

MASKS = {
    r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|-00:00)?": "<time>",
    r"\b\d\d:\d\d(:\d\d)?\b": "<time>",
    r"\bnorth-[a-z2-7]{16}\b": "<call>",
    r"\bconsole-\w\.[0-9a-f]+\.[0-9a-f]+": "<request>",
    r"\btc[st]_\w+": "<token>",
    r"127\.0\.\d+\.\d+(:\d+)?": "<address>",
    r"\b(?=\w*[a-f])[0-9a-f]{8,}(\.[0-9a-f]+)*\b|\b\d{16,20}\b": "<id>",
}
LENGTH = "(length)"
BY_THE_CLOCK = ("percent_busy",)  # Two runs that begin at about the same time agree on these.
KINDS = ("status", "code", "body", "headers", "message")


def masked(text):
    for pattern, mask in MASKS.items():
        text = re.sub(pattern, mask, text)
    return text


def leaves(value, where=()):
    """Each plain value of a JSON document, by its path. A list's length counts as one."""
    if isinstance(value, list):
        yield (*where, LENGTH), len(value)
    if isinstance(value, dict | list) and value:
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(each, (*where, key))
    elif value != []:
        yield where, masked(json.dumps(value, ensure_ascii=False))


def parts(answer):
    """An answer's parts, keyed by one of KINDS and then by where in the answer they are."""
    body = answer["body"]
    is_json = "json" in answer["headers"].get("Content-Type", "")
    body = json.loads(body) if is_json else [line.split(",") for line in body.splitlines()]
    found = {"status": answer["status"], "headers": answer["headers"], "body": body}
    if answer["status"] >= 400 and is_json:
        found |= {key: body["error"].pop(key) for key in ("code", "message")}
    return dict(leaves(found))


def changed(one, other):
    """Rows that only one list has are left out, because its length already differs."""

    def in_both(where):
        rows = ((where[:at], key) for at, key in enumerate(where) if isinstance(key, int))
        return all(n < each.get((*to, LENGTH), 0) for to, n in rows for each in (one, other))

    return [at for at in one | other if one.get(at) != other.get(at) and in_both(at)]


def field_of(answer, where):
    """A field of a route's answers, whichever row of a list it is in."""
    in_csv = "csv" in answer["headers"].get("Content-Type", "")
    return answer["route"], *(key for key in where if isinstance(key, str)), *where[2:] * in_csv


def compare(first, second, ours):
    """The number of requests compared, the unsteady fields, and the differences by kind."""
    theirs = {name: parts(answer) for name, answer in first["answers"].items()}
    unsteady = {
        field_of(answer, where)
        for name, answer in second["answers"].items()
        for where in changed(theirs[name], parts(answer))
        if where[0] == "body" and answer["status"] == first["answers"][name]["status"]
    }
    found = {kind: defaultdict(list) for kind in KINDS}
    shared = {name: answer for name, answer in ours["answers"].items() if name in theirs}
    for name, answer in shared.items():
        old, new = theirs[name], parts(answer)
        differing = [at for at in changed(old, new) if field_of(answer, at) not in unsteady]
        differing = [at for at in differing if at[-1] not in BY_THE_CLOCK]
        if answer["route"] == "/openapi.json" or _depends_on_skipped(ours, name):
            differing = [at for at in differing if at[0] != "body"]
        if differing:
            at = min(differing, key=lambda where: KINDS.index(where[0]))
            said = (
                f"{each.get(at)} {each.get(('message',), '') * (at[0] != 'message')}"
                for each in (old, new)
            )
            place = ".".join(map(str, at[1:]))
            found[at[0]][f"{answer['route']} {place}: {' -> '.join(said)}"].append(name)
    return len(shared), unsteady, found


def _depends_on_skipped(recording, name):
    """In a limited run, the wrong requests that were skipped have not changed the town."""
    is_change = name.startswith("wrong") and not name.startswith("wrong: GET")
    return recording["wanted"] and is_change and recording["answers"][name]["status"] == 200


def recorded(file, *arguments):
    if not file.exists():
        file.write_text(json.dumps(record(*arguments)))
    return json.loads(file.read_text())


def report(first, second, ours):
    """The lines of the whole report, and of its summary."""
    lines, summary = [], []
    documents = api_documents.differences(first["document"], ours["document"])
    for kind, differences in zip(("structure", "prose"), documents, strict=True):
        chosen = [each for each in differences if re.search(ours["wanted"], each[0][0])]
        summary.append(f"OpenAPI {kind}: {len(chosen)} differences")
        lines += [f"{kind}: {' '.join(at)}: {old!r} -> {new!r}" for at, old, new in chosen]
    count, unsteady, found = compare(first, second, ours)
    summary.append(f"{count} of {len(ours['answers'])} requests were in both recordings")
    summary.append(f"{len(unsteady)} fields depend on timing, and were left out")
    lines += sorted(f"unsteady: {' '.join(map(str, field))}" for field in unsteady)
    for kind, groups in found.items():
        summary.append(f"{sum(map(len, groups.values()))} answers differ first in their {kind}")
        lines += [f"{kind}: {how} [{len(n)}, as {n[0][:200]}]" for how, n in groups.items()]
    return lines, summary, any(found[kind] for kind in KINDS if kind != "message")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("other", type=Path, help="the other release's tocsin, or its checkout")
    parser.add_argument("--only", default="", help='a pattern for routes, such as "POST /alerts"')
    parser.add_argument(
        "--recordings", type=Path, default=Path(tempfile.gettempdir(), "tocsin-api")
    )
    parser.add_argument("--reuse", action="store_true", help="do not record this checkout again")
    given = parser.parse_args()
    other = (given.other / ".venv/bin/tocsin" if given.other.is_dir() else given.other).absolute()
    given.recordings.mkdir(parents=True, exist_ok=True)

    def file(program, ending):
        return given.recordings / f"{hashlib.sha256(bytes(program)).hexdigest()[:8]}-{ending}"

    first, second = (recorded(file(other, f"{run}.json"), other) for run in (1, 2))
    if not given.reuse:
        file(TOCSIN, "latest.json").unlink(missing_ok=True)
    ours = recorded(file(TOCSIN, "latest.json"), TOCSIN, given.only, first["document"])
    lines, summary, differs = report(first, second, ours)
    file(TOCSIN, "report.txt").write_text("\n".join([*lines, ""]), errors="backslashreplace")
    print(*summary, f"The details are in {file(TOCSIN, 'report.txt')}", sep="\n")
    return differs


if __name__ == "__main__":
    sys.exit(main())
