"""A network printer, a siren's relay and a receiver of notices, each a real server on loopback."""

import json
import socketserver
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

ASK_STATUS, ONLINE, OFFLINE = b"\x10\x04\x01", b"\x16", b"\x1e"


class _Served:
    server = None

    def start(self):
        self.server = self.make(("127.0.0.1", self.port))
        self.server.daemon_threads = True
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        if server := self.server:
            self.server = None
            server.shutdown()
            server.server_close()


class NetworkPrinter(_Served):
    def __init__(self, port):
        self.port, self.paper, self.status = port, b"", ONLINE
        self.running = threading.Event()  # cleared, it takes bytes but never finishes a job
        self.running.set()

    def make(self, address):
        printer = self

        class Job(socketserver.BaseRequestHandler):
            def handle(self):
                try:
                    while data := self.request.recv(4096):
                        printer.paper += data.replace(ASK_STATUS, b"")
                        self.request.sendall(printer.status * data.count(ASK_STATUS))
                    printer.running.wait(120)
                except ConnectionError:
                    pass

        class Server(socketserver.ThreadingTCPServer):
            allow_reuse_address = True

        return Server(address, Job)


class SirenRelay(_Served):
    """It lets go by itself when its time is up, as a real one must."""

    def __init__(self, port):
        self.port, self.until, self.broken, self.orders = port, 0, False, []

    @property
    def sounding(self):
        return time.monotonic() < self.until and not self.broken

    def make(self, address):
        relay = self

        class Order(BaseHTTPRequestHandler):
            def do_POST(self):
                order = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                relay.orders.append(order)
                relay.until = time.monotonic() + order["seconds"] if order["on"] else 0
                with suppress(ConnectionError):
                    self.send_response(200)
                    self.end_headers()
                    self.wfile.write(json.dumps({"on": relay.sounding}).encode())

            def log_message(self, *_):
                pass

        return ThreadingHTTPServer(address, Order)


class Pager(_Served):
    def __init__(self, port):
        self.port, self.status, self.tries, self.notices = port, 200, 0, []

    def make(self, address):
        pager = self

        class Page(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = self.rfile.read(int(self.headers["Content-Length"])), pager.status
                pager.tries += 1
                if status == 200:
                    pager.notices.append(json.loads(body))
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        return ThreadingHTTPServer(address, Page)

    def heard(self, words):
        return [notice for notice in self.notices if words in notice["message"]]
