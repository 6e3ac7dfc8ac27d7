"""A network printer and a receiver of notices, each a real server on loopback."""

import json
import socketserver
import threading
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
