"""kubectl, with the administrator's own credentials. No pod of a town has any."""

import json
import time
from collections.abc import Callable, Iterable

from tocsin.ops.errors import OpsError
from tocsin.ops.render.k8s.objects import Object
from tocsin.ops.tools import TOOL_SECONDS, tool_output

LOOK_SECONDS = 2.0
APPLY_SECONDS = 600.0


class Kubectl:
    def __init__(self, namespace: str, context: str | None) -> None:
        self.namespace = namespace
        self.command = ["kubectl", f"--namespace={namespace}"]
        self.command += [f"--context={context}"] if context else []

    def run(self, *arguments: str, given: str | None = None, seconds: float = TOOL_SECONDS) -> str:
        return tool_output(*self.command, *arguments, given=given, seconds=seconds)

    def get(self, what: str, selector: str = "") -> list[Object]:
        listed = self.run("get", what, f"--selector={selector}", "--output=json")
        return list(json.loads(listed)["items"])

    def apply(self, objects: Iterable[Object], dry_run: bool = False) -> None:
        """It takes back any fields that `kubectl set` or a drill has changed."""
        listed = json.dumps({"apiVersion": "v1", "kind": "List", "items": list(objects)})
        how = "--server-side", "--force-conflicts", *["--dry-run=server"] * dry_run
        self.run("apply", *how, "--filename=-", given=listed, seconds=APPLY_SECONDS)

    def delete(self, objects: Iterable[Object]) -> None:
        """It does not wait, since a pod of a dead node would never go."""
        if references := [reference(each) for each in objects]:
            self.run("delete", "--wait=false", "--ignore-not-found", *references)


def name_of(thing: Object) -> str:
    return str(thing["metadata"]["name"])


def reference(thing: Object) -> str:
    return f"{thing['kind'].lower()}/{name_of(thing)}"


def label(thing: Object, key: str) -> str:
    return str(thing["metadata"].get("labels", {}).get(key, ""))


def is_ready(pod: Object) -> bool:
    conditions = pod["status"].get("conditions", ())
    ready = any((each["type"], each["status"]) == ("Ready", "True") for each in conditions)
    return ready and "deletionTimestamp" not in pod["metadata"]


def has_started(pod: Object) -> bool:
    containers = pod["status"].get("containerStatuses")
    started = containers and all(each.get("started") for each in containers)
    return bool(started) and "deletionTimestamp" not in pod["metadata"]


def state_of(pod: Object) -> str:
    """Why a pod is not running, as `kubectl get` would put it."""
    if "deletionTimestamp" in pod["metadata"]:
        return "Terminating"
    waiting = (each["state"].get("waiting") for each in pod["status"].get("containerStatuses", ()))
    return str(next((each["reason"] for each in waiting if each), pod["status"]["phase"]))


def wait_out(trouble: Callable[[], str], seconds: float) -> None:
    """Wait until nothing is wrong, or else raise what last was. A failed look counts as wrong."""
    give_up = time.monotonic() + seconds
    while True:
        try:
            wrong = trouble()
        except OpsError as error:
            wrong = str(error)
        if not wrong:
            return
        if time.monotonic() > give_up:
            raise OpsError(f"after {seconds:g} s, {wrong}")
        time.sleep(LOOK_SECONDS)
