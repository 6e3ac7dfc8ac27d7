"""A stand-in for kubectl over a local town. It checks what a drill asks, and is no cluster."""

import asyncio
import json
import os
import signal
import sys
from pathlib import Path
from urllib.parse import urlsplit

from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor.control import order

data = DataDir(Path(os.environ["TOWN"]))
workloads = json.loads((data.path / "workloads.json").read_text())
status = {each["name"]: each for each in order(data, "status")}


def get(what, selector):
    label, _, name = selector.removeprefix("--selector=").partition("=")
    if what != "pods":
        return [each for each in workloads.values() if label in each["metadata"]["labels"]]
    assert workloads[name]["spec"]["template"]["metadata"]["labels"][label] == name
    ready = {"type": "Ready", "status": str(status[name]["up"])}
    pod = {"metadata": {"name": f"{name}-0"}, "status": {"conditions": [ready]}}
    return [pod] if status[name]["pid"] else []


def workload(reference):
    kind, name = reference.split("/")
    assert workloads[name]["kind"].lower() == kind
    return name


async def forward(port, url):
    async def copy(reader, writer):
        while chunk := await reader.read(65536):
            writer.write(chunk)
        writer.close()

    async def serve(reader, writer):
        to = await asyncio.open_connection(urlsplit(url).hostname, urlsplit(url).port)
        await asyncio.gather(copy(reader, to[1]), copy(to[0], writer))

    await asyncio.wait_for(
        (await asyncio.start_server(serve, "127.0.0.1", port)).serve_forever(), 170
    )


assert sys.argv[1:3] == ["--namespace=tocsin-testville", "--context=lab"]
match sys.argv[3:]:
    case ["get", what, selector, "--output=json"]:
        print(json.dumps({"items": get(what, selector)}))
    case ["exec", _, "--", "cat", "/etc/tocsin/secrets/token"]:
        print(data.read_run().token)
    case ["exec", pod, "--", "tocsin", command, *hold, name] if pod == f"{name}-0":
        order(data, command, name, hold == ["--hold"])
    case ["exec", pod, "--", "sh", "-c", script]:
        os.kill(status[pod[:-2]]["pid"], signal.Signals[f"SIG{script.split()[1][1:]}"])
    case ["scale", reference, "--replicas=0"]:
        order(data, "kill", workload(reference), True)
    case ["scale", reference, "--replicas=1"]:
        order(data, "revive", workload(reference))
    case ["delete", "pod", pod]:
        order(data, "restart", pod[:-2])
    case ["port-forward", reference, ports] if ports.endswith(":8520"):
        asyncio.run(forward(int(ports.partition(":")[0]), status[workload(reference)]["url"]))
    case other:
        sys.exit(f"unexpected: {other}")
