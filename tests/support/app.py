"""The app as its user starts it, in a process of its own, and plain requests to it."""

import http.client
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from urllib.parse import quote, urlencode, urlsplit

COMMAND = [sys.executable, "-c", "from targetread_cli.main import main; main()", "app"]
PATIENCE_S = 90


@dataclass(frozen=True)
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)


class App:
    def __init__(self, folder):
        self.folder = folder
        self.start()

    def start(self):
        line = [*COMMAND, str(self.folder), "--no-browser"]
        self.process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().split()[-1]
        parts = urlsplit(self.address)
        self.port, self.origin, self.entrance = parts.port, f"http://{parts.netloc}", f"/?{parts.query}"
        self.cookie = self.bare("GET", self.entrance).headers["Set-Cookie"].partition(";")[0]

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def bare(self, method, target, body=None, headers=None):
        """With no cookie and no origin, unless they are given."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request(method, quote(target, safe="/?&=%+"), body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def ask(self, method, target, body=None, headers=None):
        return self.bare(method, target, body, {"Cookie": self.cookie, "Origin": self.origin, **(headers or {})})

    def get(self, target, **query):
        return self.ask("GET", f"{target}?{urlencode(query)}" if query else target)

    def post(self, target, **values):
        return self.ask("POST", target, urlencode(values, doseq=True))

    def upload(self, name, data):
        return self.ask("PUT", f"/uploads?{urlencode({'name': name})}", data)

    def wait_for(self, target, markup):
        """The page, once it holds that."""
        deadline = time.monotonic() + PATIENCE_S
        while markup not in (page := self.get(target).text):
            assert time.monotonic() < deadline, page
            time.sleep(0.3)
        return page
