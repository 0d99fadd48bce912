"""Starts the built binary in a temporary folder, and calls its admin API."""

import json
import os
import subprocess
import urllib.request
from pathlib import Path
from typing import Any


class Process:
    """A running `talar serve`."""

    folder: Path
    fix_port: int
    admin: str
    process: subprocess.Popen[str]

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def api(self, path: str, body: dict[str, Any] | None = None) -> Any:
        """A GET, or with a body a POST."""
        token = (self.folder / "data" / "admin.token").read_text()
        request = urllib.request.Request(
            f"http://{self.admin}/api/v1{path}",
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"Bearer {token}"},
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=60) as response:
            return json.load(response)


class Venue(Process):
    """A venue on a manual clock, or with `None` on the real one. TALAR_BINARY names the binary."""

    def __init__(self, folder: Path, text: str, clock: str | None) -> None:
        self.folder = folder
        self.text = text
        self.clock = clock
        self.fix_port = 0
        self.start()

    def start(self) -> None:
        """A restart takes the same FIX port, so that clients find it again."""
        header = f'[venue]\nfix = "127.0.0.1:{self.fix_port}"\nadmin = "127.0.0.1:0"\n'
        (self.folder / "venue.toml").write_text(header + self.text)
        flags = ["--clock", self.clock] if self.clock else []
        self.process = subprocess.Popen(
            [os.environ["TALAR_BINARY"], "serve", "venue.toml", *flags],
            cwd=self.folder,
            env={**os.environ, "TALAR_LOG": "error"},
            stdout=subprocess.PIPE,
            text=True,
        )
        assert self.process.stdout is not None
        with self.process.stdout as output:
            addresses = dict(word.split("=") for word in output.readline().split()[1:])
        self.fix_port = int(addresses["fix"].rsplit(":", 1)[1])
        self.admin = addresses["admin"]

    def type_orders(self, lines: str) -> None:
        command = [os.environ["TALAR_BINARY"], "client", "--connect", f"127.0.0.1:{self.fix_port}"]
        subprocess.run(command, input=lines, text=True, check=True)


def reference_data(name: str) -> Path:
    return Path(os.environ["TALAR_REFERENCE_DATA"]) / name


def own_dictionary(folder: Path) -> Path:
    path = folder / "talar.xml"
    subprocess.run([os.environ["TALAR_BINARY"], "dictionary", path], check=True)
    return path


def client_dictionary(folder: Path) -> Path:
    """QuickFIX's stock dictionary. Without the outside data, the venue's own stands in for it."""
    if "TALAR_REFERENCE_DATA" in os.environ:
        return reference_data("dictionaries/quickfix.xml")
    return own_dictionary(folder)
