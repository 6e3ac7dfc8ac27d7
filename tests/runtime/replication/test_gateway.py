"""The way to etcd, against members that hang, lie, speak oddly and are not there."""

import socket
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.replication.log import Claim, Head, LogCommit, NoMajorityError
from tocsin.runtime.storage.store import Position, Writes


def http(body, status="200 OK"):
    return f"HTTP/1.1 {status}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


SOUND = http('{"header": {}, "dbSize": "4096"}')
FAULTS = {
    "hangs": b"",
    "stops in the middle": SOUND[:-5],
    "has no leader": http('{"message": "etcdserver: no leader"}', "503 Service Unavailable"),
    "is a web server": http("<html>Welcome</html>"),
    "is another service": http('{"succeeded": true}'),
    "answers a list": http("[]"),
    "speaks no HTTP": b"INFO {}\r\n",
}


@contextmanager
def member(answer):
    """It gives this answer to the first request on each connection, and then says nothing."""
    with ExitStack() as stack:
        server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))

        def serve():
            with suppress(OSError):
                while True:
                    client = stack.enter_context(server.accept()[0])
                    client.recv(65536)
                    client.sendall(answer)

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.getsockname()[1]}"
        finally:
            server.shutdown(socket.SHUT_RDWR)
            thread.join()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_member_is_passed_over(fault):
    with (
        member(FAULTS[fault]) as faulty,
        member(SOUND) as sound,
        closing(EtcdGateway([faulty, sound], None, patience=60)) as gateway,
    ):
        assert EtcdLog(gateway, "/").size() == 4096


@pytest.mark.parametrize("answer", [*FAULTS.values(), SOUND], ids=[*FAULTS, "misses the point"])
def test_no_odd_answer_passes_for_a_commit_or_a_takeover(answer):
    entry = LogCommit(Position("identity", 1, 1), 0, Writes())
    with (
        member(answer) as url,
        closing(EtcdGateway([url], None, patience=0.1)) as gateway,
        pytest.raises(NoMajorityError),
    ):
        EtcdLog(gateway, "/").append("sip", Head(Claim("a", 1)), entry)


def test_a_member_that_is_not_there_is_passed_over():
    with socket.socket() as unlistening, member(SOUND) as sound:
        unlistening.bind(("127.0.0.1", 0))
        urls = [f"http://127.0.0.1:{unlistening.getsockname()[1]}", sound]
        with closing(EtcdGateway(urls, None, patience=60)) as gateway:
            assert EtcdLog(gateway, "/").size() == 4096


def test_a_member_that_is_only_slow_is_soon_given_the_time_that_it_needs():
    """Each new connection costs a handshake, and those can keep a busy etcd down for good."""
    connections = []

    class Slow(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def setup(self):
            connections.append(self)
            super().setup()

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            time.sleep(0.4)
            with suppress(OSError):
                self.wfile.write(SOUND)

    with ThreadingHTTPServer(("127.0.0.1", 0), Slow) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        with closing(EtcdGateway([f"http://127.0.0.1:{server.server_port}"], None, 60)) as gateway:
            sizes = [EtcdLog(gateway, "/").size() for _ in range(5)]
        server.shutdown()
    assert sizes == [4096] * 5 and len(connections) < 10  # With no memory it would take 20.
