"""The logs in etcd. Under the town's prefix, its keys are these:

heads/claim/NAME    which machine may run the instance
heads/last/NAME     the position of its last entry
heads/drained/NAME  present while that machine is drained
entries/NAME/INDEX  one commit
parts/NAME/INDEX/…  the pieces of a commit that is too large for one request
"""

import hashlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from typing import Any

from google.protobuf.message import DecodeError

from tocsin.runtime.replication import encoding
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.replication.log import Claim, Head, LogCommit, NoMajorityError, Overview
from tocsin.runtime.storage.store import Position
from tocsin.wire.machines_pb2 import LogEntry

PART_BYTES = 64_000  # This is far below etcd's limit, so that a page of entries stays small too.
PAGE_ENTRIES = 200
MAX_OPERATIONS = 50  # By default etcd allows 128 in one transaction.

Json = dict[str, Any]


class EtcdLog:
    def __init__(self, gateway: EtcdGateway, prefix: str) -> None:
        self._gateway, self._prefix = gateway, prefix

    def overview(self) -> Overview:
        found = self._values(self._gateway.ask("kv/range", self._span("heads/", "heads0")))
        rooms: dict[str, dict[str, bytes]] = {"claim": {}, "last": {}, "drained": {}}
        for key, value in found.items():
            _, room, name = key.split("/", 2)
            rooms.setdefault(room, {})[name] = value
        heads = {
            name: encoding.read_head(claim, rooms["last"].get(name, b""))
            for name, claim in rooms["claim"].items()
        }
        return Overview(heads, frozenset(rooms["drained"]))

    def head(self, name: str) -> Head:
        return self._head_in(self._gateway.ask("kv/txn", {"success": self._get_head(name)}), name)

    def entries(self, after: Mapping[str, int]) -> dict[str, list[LogCommit]]:
        spans = [
            self._span(_entry_key(name, index + 1), f"entries/{name}0") | {"limit": PAGE_ENTRIES}
            for name, index in after.items()
        ]
        pages = self._each({"request_range": span} for span in spans)
        return {
            name: self._read_page(name, self._values(page["response_range"]).values())
            for name, page in zip(after, pages, strict=True)
        }

    def append(self, name: str, expected: Head, entry: LogCommit) -> Head:
        claim = self._is(f"heads/claim/{name}", encoding.claim_bytes(expected.claim))
        last = self._is(f"heads/last/{name}", encoding.position_bytes(expected.position))
        index, body = entry.position.index, encoding.entry_bytes(entry)
        if len(body) > PART_BYTES:
            body = self._put_parts(name, index, body, [claim, last])
        changes = [
            self._put(f"heads/last/{name}", encoding.position_bytes(entry.position)),
            self._put(_entry_key(name, index), body),
        ]
        request = {"compare": [claim, last], "success": changes, "failure": self._get_head(name)}
        answer = self._gateway.ask("kv/txn", request)
        if answer.get("succeeded"):
            return Head(expected.claim, entry.position)
        return self._head_in(answer, name)

    def claim(self, name: str, expected: Claim, machine: str, first: Position) -> Claim:
        key, wanted = f"heads/claim/{name}", Claim(machine, expected.serial + 1)
        changes = [self._put(key, encoding.claim_bytes(wanted))]
        if expected.serial:
            test = self._is(key, encoding.claim_bytes(expected))
        else:
            test = {"key": self._key(key), "target": "VERSION", "version": 0}
            changes.append(self._put(f"heads/last/{name}", encoding.position_bytes(first)))
        request = {"compare": [test], "success": changes, "failure": self._get_head(name)}
        answer = self._gateway.ask("kv/txn", request)
        return wanted if answer.get("succeeded") else self._head_in(answer, name).claim

    def trim(self, through: Mapping[str, int]) -> None:
        self._each(
            {
                "request_delete_range": self._span(
                    f"{room}/{name}/", f"{room}/{name}/{index + 1:020}"
                )
            }
            for name, index in through.items()
            for room in ("entries", "parts")
        )

    def drain(self, machine: str, drained: bool) -> None:
        key = f"heads/drained/{machine}"
        delete = {"request_delete_range": {"key": self._key(key)}}
        self._each([self._put(key, b"1") if drained else delete])

    def size(self) -> int:
        return int(self._gateway.ask("maintenance/status", {}).get("dbSize", 0))

    def _put_parts(self, name: str, index: int, body: bytes, tests: list[Json]) -> bytes:
        """Store the parts, which mean nothing until the entry that this returns is appended."""
        digest, starts = hashlib.sha256(body).hexdigest()[:32], range(0, len(body), PART_BYTES)
        for number, start in enumerate(starts):
            key = _part_key(name, index, digest, number)
            put = self._put(key, body[start : start + PART_BYTES])
            self._gateway.ask("kv/txn", {"compare": tests, "success": [put]})
        whole = LogEntry.FromString(body)
        summary = LogEntry(
            format=whole.format, position=whole.position, parts=len(starts), digest=digest
        )
        return summary.SerializeToString()

    def _read_page(self, name: str, bodies: Iterable[bytes]) -> list[LogCommit]:
        """A page ends early at an entry that cannot be read, as if the log had been trimmed."""
        entries: list[LogCommit] = []
        try:
            for body in bodies:
                message = LogEntry.FromString(body)
                if message.parts:
                    return entries or [encoding.read_entry(self._join_parts(name, message))]
                entries.append(encoding.read_entry(message))
        except DecodeError:
            pass
        return entries

    def _join_parts(self, name: str, summary: LogEntry) -> LogEntry:
        body = b""
        for number in range(summary.parts):
            key = _part_key(name, summary.position.index, summary.digest, number)
            part = self._values(self._gateway.ask("kv/range", {"key": self._key(key)}))
            if not part:
                break
            body += part[key]
        if hashlib.sha256(body).hexdigest()[:32] != summary.digest:
            raise DecodeError("its parts are gone")
        return LogEntry.FromString(body)

    def _each(self, operations: Iterable[Json]) -> list[Json]:
        listed, answers = list(operations), []
        for start in range(0, len(listed), MAX_OPERATIONS):
            batch = listed[start : start + MAX_OPERATIONS]
            answers += _responses(self._gateway.ask("kv/txn", {"success": batch}), len(batch))
        return answers

    def _get_head(self, name: str) -> list[Json]:
        keys = (self._key(f"heads/{room}/{name}") for room in ("claim", "last"))
        return [{"request_range": {"key": key}} for key in keys]

    def _head_in(self, answer: Json, name: str) -> Head:
        claim, last = (self._values(each["response_range"]) for each in _responses(answer, 2))
        return encoding.read_head(
            claim.get(f"heads/claim/{name}", b""), last.get(f"heads/last/{name}", b"")
        )

    def _values(self, found: Json) -> dict[str, bytes]:
        return {
            b64decode(each["key"]).decode().removeprefix(self._prefix): b64decode(
                each.get("value", "")
            )
            for each in found.get("kvs", ())
        }

    def _is(self, key: str, value: bytes) -> Json:
        return {"key": self._key(key), "target": "VALUE", "value": b64encode(value).decode()}

    def _put(self, key: str, value: bytes) -> Json:
        return {"request_put": {"key": self._key(key), "value": b64encode(value).decode()}}

    def _span(self, first: str, end: str) -> Json:
        """The character after "/" is "0", so a name and a zero ends all that is under the name."""
        return {"key": self._key(first), "range_end": self._key(end)}

    def _key(self, key: str) -> str:
        return b64encode(f"{self._prefix}{key}".encode()).decode()


def _responses(answer: Json, count: int) -> list[Json]:
    responses: list[Json] = answer.get("responses", [])
    if len(responses) != count:
        raise NoMajorityError("the store gave an answer that does not fit the question")
    return responses


def _entry_key(name: str, index: int) -> str:
    return f"entries/{name}/{index:020}"


def _part_key(name: str, index: int, digest: str, number: int) -> str:
    return f"parts/{name}/{index:020}/{digest}/{number}"
