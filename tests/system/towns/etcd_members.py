"""Machines that run nothing but their members of etcd, all under one real supervisor.

The supervisor is this module run as a program. It takes one order on each line of its input.
"""

import json
import os
import selectors
import shutil
import signal
import subprocess
import sys
from base64 import b64decode, b64encode
from contextlib import closing, suppress
from pathlib import Path

from tests import ROOT
from tests.needs import program
from tests.system.towns.machines import loopback_addresses
from tests.system.towns.town import until
from tocsin.ops.cluster.etcd.admin import EtcdAdmin
from tocsin.ops.cluster.etcd.child import EtcdChild
from tocsin.ops.cluster.etcd.command import EtcdTuning, find_etcd
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.ops.supervisor.foreground import say
from tocsin.ops.supervisor.restarts import Supervisor
from tocsin.plan.model.timers import Timers
from tocsin.runtime.replication.gateway import EtcdGateway

PORT, SECRET, PATIENCE = 18_900, "of this town", 90


class EtcdMembers:
    def __init__(self, folder, environment=None, **tuning):
        program("etcd", "etcd-server")
        self.folder, self.tuning, self.plan = folder, tuning, "abc"
        addresses = zip("abcdef", loopback_addresses(6), strict=True)
        self.members = {name: EtcdMember(name, address, PORT) for name, address in addresses}
        self.tls = machine_tls(SECRET, "test", "127.0.0.1").client_context()
        with (folder / "output").open("w") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__],
                cwd=ROOT,
                env=os.environ | (environment or {}),
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.PIPE,
                text=True,
            )

    def close(self):
        self._process.kill()
        self._process.communicate()
        print(self.said())

    def said(self, name=""):
        lines = (self.folder / "output").read_text().splitlines()
        return "\n".join(line for line in lines if line[9:].startswith(name))

    def on(self, names):
        for name in names:
            plan = [self.members[each] for each in self.plan]
            self._order("on", name, plan, str(self.folder / name), self.tuning)

    def off(self, names, wipe=False):
        for name in names:
            self._order("off", name)
            if wipe:
                shutil.rmtree(self.folder / name)

    def status(self):
        return self._order("status", "")

    def kill_etcd(self, name):
        os.kill(pid := self.status()[name]["pid"], signal.SIGKILL)
        until(lambda: self.status()[name]["pid"] != pid, f"the end of {name}'s etcd")

    def wait_until_voting(self, names):
        def voting():
            rows = self.status()
            return all(rows[name]["votes"] for name in names)

        until(voting, f"{names} to vote", PATIENCE, pause=0.01)

    def wait_for_words(self, name, words):
        until(lambda: words in self.said(name), f"{name} to say that {words}", PATIENCE)

    def client_files(self):
        """The variables with which a town would use these members as an outside store."""
        made, variables = machine_tls(SECRET, "client", "127.0.0.1"), {}
        for name, text in {"CA": made.authority, "CERT": made.certificate, "KEY": made.key}.items():
            (path := self.folder / f"{name}.pem").write_text(text)
            variables[f"TOCSIN_STORE_{name}"] = str(path)
        return variables

    def admin(self, name):
        return closing(EtcdAdmin(self.members[name].client_url, self.tls))

    def listed(self, name):
        """Each member's id by its machine's name, as a majority has it."""
        names = {each.peer_url: each.name for each in self.members.values()}

        def ask():
            with suppress(OSError), self.admin(name) as admin:
                return {names[each.peer_url]: each.id for each in admin.members()}

        return until(ask, "the list of members", PATIENCE)

    def ask(self, name, path, **request):
        with closing(EtcdGateway([self.members[name].client_url], self.tls, PATIENCE)) as gateway:
            return gateway.ask(path, request)

    def put(self, name, key, value="1"):
        self.ask(name, "kv/put", key=encoded(key), value=encoded(value))

    def keys(self, name):
        found = self.ask(name, "kv/range", key="AA==", range_end="AA==", keys_only=True)
        return {b64decode(each["key"]).decode() for each in found.get("kvs", ())}

    def _order(self, *order):
        print(json.dumps(order), file=self._process.stdin, flush=True)
        line = self._process.stderr.readline()
        assert line.startswith("{"), line + os.read(self._process.stderr.fileno(), 9999).decode()
        return json.loads(line)


def encoded(text):
    return b64encode(text.encode()).decode()


def _supervise():
    selector = selectors.DefaultSelector()
    supervisor = Supervisor([], Timers(hung=30), selector, say)
    orders = []
    selector.register(sys.stdin, selectors.EVENT_READ, lambda: orders.append(json.loads(input())))
    while True:
        supervisor.step()
        if not orders:
            continue
        command, name, *rest = orders.pop()
        if command == "on":
            supervisor.children[name] = _child(selector, name, *rest)
        elif command == "off":
            supervisor.obey({"command": "kill", "name": name, "hold": True})
            del supervisor.children[name]
        rows = {
            name: {"pid": each.pid, "votes": each.votes, "restarts": each.restarts}
            for name, each in supervisor.children.items()
        }
        print(json.dumps(rows), file=sys.stderr, flush=True)


def _child(selector, name, plan, folder, tuning):
    members, data = [EtcdMember(*each) for each in plan], DataDir(Path(folder))
    data.logs.mkdir(parents=True, exist_ok=True)
    tls = machine_tls(SECRET, name, next(each.address for each in members if each.name == name))

    def tell(text):
        say(f"{name} {text}")

    child = EtcdChild(find_etcd(), name, members, tls, data, selector, tell, EtcdTuning(**tuning))
    child.name = name
    return child


if __name__ == "__main__":
    _supervise()
