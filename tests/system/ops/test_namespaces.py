"""The network of namespaces that drills and tests pull cables in."""

import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.system.towns.town import until
from tocsin.ops.drill.namespaces import namespace_network, why_unavailable


@pytest.mark.parametrize("keep_carrier", [True, False])
def test_a_host_is_heard_until_it_is_cut_off_and_again_once_it_is_mended(keep_carrier):
    if why := why_unavailable():
        pytest.skip(why)
    with namespace_network({"a": "10.9.0.1", "b": "10.9.0.2"}) as network:
        with network.inside("a"):
            speaker = socket.socket(type=socket.SOCK_DGRAM)
        with network.inside("b"):
            listener = socket.socket(type=socket.SOCK_DGRAM)

        def heard(word):
            with suppress(OSError):
                speaker.sendto(word, ("10.9.0.2", 9))
                while listener.recv(20) != word:
                    pass
                return True

        with speaker, listener:
            listener.bind(("10.9.0.2", 9))
            listener.settimeout(0.2)
            until(lambda: heard(b"before"), "b to hear a")
            network.cut("b", keep_carrier)
            assert not heard(b"during")
            network.mend("b")
            until(lambda: heard(b"after"), "b to hear a again")
        assert network.holds("a", "10.9.0.1")
        assert not network.holds("a", "10.9.0.2")
        command = network.command("b", "cat", "/proc/net/fib_trie")
        assert "10.9.0.2" in subprocess.run(command, capture_output=True, text=True).stdout
    assert not Path("/run/netns", command[3]).exists()
