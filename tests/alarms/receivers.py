"""A real SMTP server and a webhook on loopback, which keep what they get."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.running import free_port

SECRET = "s3cretToken99"


class Mailbox:
    """It listens only between `start` and `stop`."""

    def __init__(self):
        self.port, self.mails, self.recipients, self.server = free_port(), [], [], None
        self.url = f"mailto://127.0.0.1:{self.port}?from=dutypoint@example.org&to=desk@example.org"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone@"):
            return f"550 {address} is not known here"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.recipients += envelope.rcpt_tos
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def start(self):
        self.server = Controller(self, hostname="127.0.0.1", port=self.port)
        self.server.start()

    def stop(self):
        if self.server:
            self.server.stop()


class Webhook(ThreadingHTTPServer):
    """It answers with `status`, and only while `answering` is set."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.asked, self.taken, self.status, self.answering = [], [], 200, threading.Event()
        self.answering.set()
        self.url = f"json://someone:{SECRET}@127.0.0.1:{self.server_port}/hook/{SECRET}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *_):
        """A sender that was killed does not wait for its answer."""

    def titles(self):
        return [message["title"] for message in self.taken]

    def stop(self):
        self.answering.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), self.server.status
        self.server.asked.append(message)
        self.server.answering.wait()
        self.server.taken += [message] * (status == 200)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(f"{self.path} does not work".encode() * (status != 200))

    def log_message(self, *_):
        pass
