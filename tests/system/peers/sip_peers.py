"""Debian's baresip, sipp and kamailio."""

import csv
import ctypes
import json
import os
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from tests import ROOT, needs
from tests.system.peers.sound import FRAME, pitches_in, write_wav
from tests.system.towns.town import until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security.certificates import certificates
from tocsin.ops.supervisor.ports import reserve

CLONE_NEWNET = 0x40000000
BARESIP = """\
sip_listen {host}:0
net_interface {host}
module_path /usr/lib/baresip/modules
module g711.so
module aufile.so
module aubridge.so
module sndfile.so
module_tmp account.so
module_app menu.so
module_app ctrl_tcp.so
ctrl_tcp_listen 127.0.0.1:{port}
audio_source aufile,{tone}
audio_player aubridge,ear
audio_alert aubridge,bell
snd_path {folder}
"""


@contextmanager
def only_loopback():
    """This thread, and all that it starts, in a network of their own: baresip listens widely."""
    libc, ip = ctypes.CDLL(None, use_errno=True), needs.program("ip", "iproute2")
    with Path("/proc/thread-self/ns/net").open("rb") as home:
        if libc.unshare(CLONE_NEWNET):
            pytest.skip("needs root, to make a network namespace")
        try:
            subprocess.run([ip, "link", "set", "lo", "up"], check=True)
            yield
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0, os.strerror(ctypes.get_errno())


def free_ports(*names):
    with ExitStack() as held:
        return reserve(list(names), 0, held)


@contextmanager
def process(log, *command):
    with log.open("w") as output:
        options = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        with subprocess.Popen(list(map(str, command)), cwd=log.parent, **options) as started:
            try:
                yield started
            finally:
                started.terminate()
                with suppress(subprocess.TimeoutExpired):
                    started.wait(5)
                started.kill()


def connected(port):
    def attempt():
        with suppress(ConnectionError):
            return socket.create_connection(("127.0.0.1", port))

    return until(attempt, f"port {port} to open")


class Baresip:
    def __init__(self, folder, control):
        self.folder, self._control = folder, control

    def do(self, command, params=""):
        text = json.dumps({"command": command, "params": params})
        self._control.sendall(f"{len(text)}:{text},".encode())

    def heard(self):
        """Its samples so far, in the latest call."""
        files = sorted(self.folder.glob("dump-*-dec.wav"))
        return files[-1].read_bytes()[44:] if files else b""


@contextmanager
def baresip(folder, login, server, pitch, options="", host="127.0.0.1"):
    program, port = needs.program("baresip", "baresip-core"), free_ports("it")["it"]
    folder.mkdir()
    tone = write_wav(folder / "tone.wav", pitch, 180)
    (folder / "config").write_text(BARESIP.format(port=port, tone=tone, folder=folder, host=host))
    account = f"<sip:{login['user']}@{server}>;auth_pass={login['password']};regint=60;{options}\n"
    (folder / "accounts").write_text(account)
    with process(folder / "log", program, "-f", folder), connected(port) as control:
        yield Baresip(folder, control)


def baresip_hears(phone, pitch):
    start = len(phone.heard())

    def heard():
        pcm = phone.heard()[start:][-25 * FRAME :]
        frames = (pcm[n : n + FRAME] for n in range(0, len(pcm) - FRAME, FRAME))
        return sum(pitches_in(frame) == {pitch} for frame in frames) >= 10

    until(heard, f"baresip to hear {pitch} Hz", pause=0.1)


def self_signed(folder):
    made, files = certificates(DataDir(folder)), (folder / "cert.pem", folder / "key.pem")
    for file, text in zip(files, (made.server, made.key), strict=True):
        file.write_text(text)
    return files


@contextmanager
def kamailio(folder, exchange, certificate, key, udp_host="127.0.0.1"):
    """The port for each transport. The exchange hears it from `udp_host`."""
    program, ports = needs.program("kamailio", "kamailio"), free_ports("udp", "tcp", "tls")
    hosts = dict.fromkeys(ports, "127.0.0.1") | {"udp": udp_host}
    options = [word for way in ports for word in ("-l", f"{way}:{hosts[way]}:{ports[way]}")]
    defined = {"EXCHANGE": "{}:{}".format(*exchange), "CERTIFICATE": certificate, "KEY": key}
    options += [word for name, text in defined.items() for word in ("-A", f'{name}="{text}"')]
    config = ROOT / "contrib/kamailio.cfg"
    with process(
        folder / "kamailio.log", program, "-DD", "-E", "-Y", folder, "-f", config, *options
    ):
        connected(ports["tcp"]).close()
        yield ports


def sipp(folder, scenario, host, *options):
    """It leaves its counts in the folder."""
    program = needs.program("sipp", "sip-tester")
    own = (
        "-i",
        host,
        "-mi",
        host,
        "-ci",
        "127.0.0.1",
        "-nostdin",
        "-trace_stat",
        "-stf",
        "counts.csv",
    )
    return process(folder / "sipp.log", program, *scenario, *own, *options)


def sipp_counts(folder):
    with (folder / "counts.csv").open() as file:
        last = list(csv.DictReader(file, delimiter=";"))[-1]
    return int(last["SuccessfulCall(C)"]), int(last["FailedCall(C)"])
