"""A town with `simulate` off, and the things outside it, each of which can die or go deaf."""

import os
import signal
import socket
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from tests.system.peers import sip_peers
from tests.system.peers.devices import Pager
from tests.system.peers.phone import Phone, TcpPhone, bound
from tests.system.peers.sip_peers import self_signed
from tests.system.towns.voiceville import CALLER, PBX, voiceville

STEADY, DIRECT, BARESIP, BEHIND_PBX, BEHIND_PROXY, BARE = map(str, range(1001, 1007))
SECTIONS = """\
headquarters = [{{ name = "fire", positions = ["fire-1"] }}]
concentrator = [{{ name = "north", boxes = "north.csv", trunks = {{ fire = 4 }} }}]
alarms = {{ notify = ["json://127.0.0.1:{port}/alarms"] }}
alert_group = [{{ name = "engine-1", members = "engine-1.csv", needed = 1 }}]
"""
TIMERS = {"phone_poll": 1, "line_test": 0, "retest": 1, "silence": 10, "confirm": 10}
TIMERS |= {"notify_time_out": 1, "webhook_longest": 0.5, "alert_retry": 0.5}
TIMERS |= {"alarm_extension": 0, "flap_memory": 0.01}


def _started_by(pid):
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(FileNotFoundError, ProcessLookupError):  # it has just ended
            for child in map(int, children.read_text().split()):
                yield child
                yield from _started_by(child)


class Peer:
    """`box` is the one that cannot call while it is away."""

    box = ""
    _lives = count()

    def __init__(self, town, folder):
        self.town, self._root, self._held = town, folder, ExitStack()
        self.is_dead = True

    def come_back(self):
        if self.is_dead:
            self.folder = self._root / f"peer-{next(self._lives)}"
            self.start()
        else:
            self.listen(True)
        self.is_dead = False

    def go_deaf(self):
        self.listen(False)

    def die(self):
        self.is_dead = True
        self.signal(signal.SIGKILL)
        self._held.close()

    def listen(self, hears):
        self.phone.deaf = not hears

    def signal(self, number):
        """To those of our own processes that were given this peer's folder."""
        for pid in list(_started_by(os.getpid())):
            with suppress(FileNotFoundError, ProcessLookupError):
                if bytes(self.folder) in Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0"):
                    os.kill(pid, number)

    def login(self):
        password = f"the password of {self.box}"
        assert self.town.insist("PUT", f"/phones/{self.box}", {"password": password})[0] == 200
        return self.box, password

    def register(self, phone):
        self.phone = self._held.enter_context(closing(phone))
        assert phone.register().status == 200


class Telephone(Peer):
    box = DIRECT

    def start(self):
        self.register(Phone(self.town.sip, *self.login()))


class SteadyTelephone(Telephone):
    box = STEADY


class Program(Peer):
    def listen(self, hears):
        self.signal(signal.SIGCONT if hears else signal.SIGSTOP)


class Baresip(Program):
    box = BARESIP

    def login(self):
        return self.town.insist("PUT", f"/phones/{self.box}", {"password": "baresip-secret"})[1]

    def start(self):
        server = "{}:{}".format(*self.town.sip)
        program = sip_peers.baresip(self.folder, self.login(), server, CALLER)
        self.phone = self._held.enter_context(program)


class Kamailio(Program):
    """With a telephone behind it, on TCP."""

    box = BEHIND_PROXY

    def start(self):
        self.folder.mkdir()
        files = self_signed(self.folder)
        ports = self._held.enter_context(sip_peers.kamailio(self.folder, self.town.sip, *files))
        self.register(TcpPhone(("127.0.0.1", ports["tcp"]), *self.login()))


class TelephoneBehindKamailio:
    box = BEHIND_PROXY

    def __init__(self, kamailio):
        self._kamailio = kamailio

    def go_deaf(self):
        self._kamailio.phone.deaf = True

    def come_back(self):
        self._kamailio.phone.deaf = False


class Pbx(Peer):
    box, port = BEHIND_PBX, 0

    def start(self):
        peer = self

        class AtOnePort(Phone):
            def _open(self):
                return bound(self.host, peer.port)

        self.phone = self._held.enter_context(closing(AtOnePort(self.town.sip, host=PBX)))
        self.port = self.phone.port


class NotificationServer(Peer):
    def __init__(self, town, folder, pager):
        super().__init__(town, folder)
        self.pager = pager

    def start(self):
        self.pager.start()
        self._held.callback(self.pager.stop)

    def listen(self, hears):
        self._held.close()
        if hears:
            self.start()
        else:
            self._held.enter_context(socket.create_server(("127.0.0.1", self.pager.port)))


@contextmanager
def campus(folder):
    """Ann has a telephone, and Dee gets messages. One box has no telephone at all."""
    with ExitStack() as stack:
        stack.enter_context(sip_peers.only_loopback())
        ann = stack.enter_context(closing(Phone(user="ann")))
        pager = Pager(sip_peers.free_ports("pager")["pager"])
        roster = f"name,sip,notify\nAnn,{ann.contact},\nDee,,json://127.0.0.1:{pager.port}/dee\n"
        (folder / "engine-1.csv").write_text(roster)
        sections = SECTIONS.format(port=pager.port)
        town = stack.enter_context(voiceville(folder, sections, boxes=6, **TIMERS))
        town.ann, town.pager, ann.server = ann, pager, town.sip
        kinds = SteadyTelephone, Telephone, Baresip, Pbx, Kamailio
        peers = [kind(town, folder) for kind in kinds] + [NotificationServer(town, folder, pager)]
        for peer in peers:
            stack.callback(lambda peer=peer: peer.is_dead or peer.die())
            peer.come_back()
        town.steady, town.direct, town.baresip, town.exchange, town.kamailio, town.server = peers
        town.proxied = TelephoneBehindKamailio(town.kamailio)
        yield town
