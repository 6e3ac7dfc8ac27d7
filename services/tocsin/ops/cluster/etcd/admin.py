"""Requests about one member of etcd itself. Unlike the log's, each is sent once, to that member."""

import json
import ssl
from http.client import HTTPException, HTTPSConnection
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from tocsin.ops.cluster.etcd.member import ListedMember

ASK_SECONDS = 1.0
CHANGE_SECONDS = 3.0
DEFRAGMENT_SECONDS = 30.0
MAX_ANSWER_BYTES = 100_000

Json = dict[str, Any]


class JsonClient:
    """A connection that is kept between requests. Every failure is an `OSError`."""

    def __init__(self, url: str, tls: ssl.SSLContext) -> None:
        parts = urlsplit(url)
        self._connection = HTTPSConnection(parts.hostname or "", parts.port, context=tls)

    def ask(self, path: str, request: Json | None = None, seconds: float = ASK_SECONDS) -> Json:
        connection = self._connection
        try:
            if connection.sock is None:
                connection.timeout = seconds
                connection.connect()
            connection.sock.settimeout(seconds)
            if request is None:
                connection.request("GET", path)
            else:
                connection.request("POST", path, json.dumps(request).encode())
            response = connection.getresponse()
            answer = json.loads(response.read(MAX_ANSWER_BYTES))
            if not isinstance(answer, dict):
                raise ValueError("the answer is not a JSON object")
        except (OSError, HTTPException, ValueError) as error:
            self.close()
            raise OSError(str(error)) from None
        if response.status != 200:
            raise OSError(str(answer.get("message", f"status {response.status}"))[:200])
        return answer

    def close(self) -> None:
        self._connection.close()


class MemberStatus(NamedTuple):
    identity: int
    leader: int
    learner: bool
    revision: int
    file_bytes: int
    used_bytes: int
    no_space: bool  # Some member has raised the alarm that stops all writing.


class EtcdAdmin(JsonClient):
    def status(self, seconds: float = ASK_SECONDS) -> MemberStatus:
        """A member answers this without a majority, but not before it has once had one."""
        answer = self.ask("/v3/maintenance/status", {}, seconds)
        header = answer.get("header", {})
        return MemberStatus(
            int(header.get("member_id", 0)),
            int(answer.get("leader", 0)),
            bool(answer.get("isLearner")),
            int(header.get("revision", 0)),
            int(answer.get("dbSize", 0)),
            int(answer.get("dbSizeInUse", 0)),
            any("NOSPACE" in each for each in answer.get("errors", ())),
        )

    def members(self) -> list[ListedMember]:
        """etcd 3.4 lists them from memory, so a read first proves that this member is current."""
        self.ask("/v3/kv/range", {"key": "AA==", "count_only": True})
        return _listed(self.ask("/v3/cluster/member/list", {}))

    def add_learner(self, peer_url: str) -> list[ListedMember]:
        request = {"peerURLs": [peer_url], "isLearner": True}
        return _listed(self.ask("/v3/cluster/member/add", request, CHANGE_SECONDS))

    def remove(self, member: int) -> None:
        self.ask("/v3/cluster/member/remove", {"ID": str(member)}, CHANGE_SECONDS)

    def promote(self, member: int) -> None:
        self.ask("/v3/cluster/member/promote", {"ID": str(member)}, CHANGE_SECONDS)

    def compact(self, revision: int) -> None:
        request = {"revision": str(revision), "physical": True}
        self.ask("/v3/kv/compaction", request, DEFRAGMENT_SECONDS)

    def defragment(self) -> None:
        self.ask("/v3/maintenance/defragment", {}, DEFRAGMENT_SECONDS)

    def clear_no_space(self) -> None:
        """Each member's alarm is cleared apart, and one outlasts the member that raised it."""
        request = {"action": "GET", "alarm": "NOSPACE"}
        for alarm in self.ask("/v3/maintenance/alarm", request, CHANGE_SECONDS).get("alarms", ()):
            self.ask("/v3/maintenance/alarm", alarm | {"action": "DEACTIVATE"}, CHANGE_SECONDS)


def _listed(answer: Json) -> list[ListedMember]:
    return sorted(
        ListedMember(
            int(each["ID"]),
            each["peerURLs"][0],
            bool(each.get("isLearner")),
            bool(each.get("name")),
        )
        for each in answer.get("members", ())
    )
