"""Follows a page of the manual as its reader would: saves its files, and types its commands."""

import os
import queue
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs"
PATIENCE_SECONDS = 60
DONE = "exit status "

# Puts the manual's fixed ports out of the way of whatever else runs on the machine.
TALAR = """#!/bin/sh
case "$1" in
init) {binary} "$@" && sed -i 's/:9878/:{fix}/; s/:8080/:{admin}/' venue.toml ;;
client) exec {binary} "$@" --connect 127.0.0.1:{fix} ;;
*) exec {binary} "$@" ;;
esac
"""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Reader:
    """A shell in an empty folder, with `talar` on its path."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder / "work"
        self.folder.mkdir()
        self.fix, self.admin = free_port(), free_port()
        talar = folder / "talar"
        binary = shlex.quote(os.environ["TALAR_BINARY"])
        talar.write_text(TALAR.format(binary=binary, fix=self.fix, admin=self.admin))
        talar.chmod(0o755)
        path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
        self.shell = subprocess.Popen(
            ["bash"],
            cwd=self.folder,
            env={**os.environ, "PATH": path, "TALAR_ADMIN": f"127.0.0.1:{self.admin}"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.lines: queue.Queue[str] = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self) -> None:
        for line in self.shell.stdout or []:
            self.lines.put(line)

    def close(self) -> None:
        os.killpg(self.shell.pid, signal.SIGKILL)
        self.shell.wait()

    def follow(self, page: str) -> int:
        """Returns how many commands it ran."""
        text = (MANUAL / page).read_text().replace("9878", str(self.fix)).replace(":8080", f":{self.admin}")
        commands = 0
        for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", text, re.DOTALL):
            if language == "console":
                for command, output in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                    self.type(command, output)
                    commands += 1
            elif name := re.search(r"[Ss]ave this as `(.+?)`", prose):
                (self.folder / name[1]).write_text(block)
        return commands

    def type(self, command: str, expected: str = "…") -> None:
        """Runs a command, which must succeed. In what it is expected to print, `…` stands for anything."""
        assert self.shell.stdin is not None
        self.shell.stdin.write(f"{command}\necho {DONE}$?\n")
        self.shell.stdin.flush()
        output, status = "", None
        # A command in the background is waited for until it has printed its line.
        while status is None or (command.endswith("&") and not output):
            line = self.lines.get(timeout=PATIENCE_SECONDS)
            if line.startswith(DONE):
                status = int(line.removeprefix(DONE))
            else:
                output += line.rstrip() + "\n"
        pattern = ".*".join(re.escape(part) for part in expected.strip().split("…"))
        assert status == 0, f"$ {command}\n{output}"
        assert re.fullmatch(pattern, output.strip(), re.DOTALL), f"$ {command}\n{output}"
