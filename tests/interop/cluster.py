"""Real NATS servers and replicated nodes on loopback, and a network between them that can be cut."""

import contextlib
import json
import os
import socket
import subprocess
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from venue import Process

# Long, so that it fails only tests that would otherwise hang.
PATIENCE_SECONDS = 90
CLOCK = "2026-12-20T11:00:00+03:30"
TABLES = """
[[broker]]
id = "B1"
[[instrument]]
symbol = "X"
rulebook = "continuous"
[[session]]
comp_id = "OMS1"
broker = "B1"
[[session]]
comp_id = "FEED"
role = "market-data"
"""
# With these a snapshot has more than 2 MiB, and takes several messages.
MANY_ACCOUNTS = "".join(
    f'[[account]]\nid = "A{number}"\nbroker = "B1"\nclass = "natural"\ncash = {number}\n'
    for number in range(1, 12_001)
)
MANUAL = Path(__file__).parents[2] / "docs/operators/replication.md"
BUCKET = "OBJ_talar-snapshots"
OLDEST_NATS = "2.10.25"
Found = TypeVar("Found")
# Below the range that the system hands to outgoing connections, one of which could take a restarting port.
unused_ports = iter(range(20_000 + os.getpid() % 20 * 500, 32_000))


def free_port() -> int:
    for port in unused_ports:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


def eventually(find: Callable[[], Found | None], what: str) -> Found:
    """Polls until `find` gives something true. A node that is not answering yet counts as not yet."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        with contextlib.suppress(OSError):
            if found := find():
                return found
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)


def manuals_permissions() -> str:
    [block] = (block for block in MANUAL.read_text().split("```")[1::2] if "permissions" in block)
    return block.removeprefix("text")


@contextlib.contextmanager
def hung_disk(process: subprocess.Popen[Any]) -> Iterator[None]:
    """Meanwhile, every positioned write and every sync that the process begins waits."""
    calls = "fsync,fdatasync,pwrite64"
    delay = ["-e", f"trace={calls}", "-e", f"inject={calls}:delay_enter=600s"]
    command = ["strace", "-f", "-o", os.devnull, *delay, "-p", str(process.pid)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as tracer:
        try:
            assert tracer.stderr is not None
            assert "attached" in (line := tracer.stderr.readline()), line
            yield
        finally:
            tracer.kill()


class NatsServer:
    def __init__(self, folder: Path, name: str, binary: str = "nats-server") -> None:
        self.folder, self.name, self.binary = folder / name, name, binary
        self.cluster_block = ""
        self.port, self.route_port, self.monitor_port = free_port(), free_port(), free_port()
        self.folder.mkdir()

    def configure(self, more: str = "", sync: str = "always", room: str = "1GB") -> None:
        (self.folder / "nats.conf").write_text(
            f"server_name: {self.name}\nlisten: 127.0.0.1:{self.port}\nhttp: 127.0.0.1:{self.monitor_port}\n"
            f'jetstream {{ store_dir: "store", sync_interval: {sync}, max_file_store: {room} }}\n'
            f"{self.cluster_block}\n{more}\n"
        )

    def start(self) -> None:
        self.process = subprocess.Popen([self.binary, "-c", "nats.conf", "-l", "log"], cwd=self.folder)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def ask(self, request: str, body: dict[str, Any]) -> Any:
        """Calls the JetStream API."""
        text = json.dumps(body)
        with socket.create_connection(("127.0.0.1", self.port), PATIENCE_SECONDS) as line:
            line.sendall(
                f"CONNECT {{}}\r\nSUB answer 1\r\nPUB $JS.API.{request} answer {len(text)}\r\n".encode()
            )
            line.sendall(f"{text}\r\n".encode())
            answer = json.loads(next(text for text in line.makefile() if "io.nats.jetstream.api" in text))
        assert "error" not in answer, answer
        return answer

    def edit_stream(self, name: str = "talar", **changes: Any) -> None:
        self.ask(f"STREAM.UPDATE.{name}", {**self.stream(name)["config"], **changes})

    def uploads(self) -> int:
        """How many snapshots, whole or not, have chunks in the bucket."""
        state = self.ask(f"STREAM.INFO.{BUCKET}", {"subjects_filter": "$O.*.C.>"})["state"]
        return len(state.get("subjects", {}))

    def flip_a_bit(self, stream: str, near: bytes) -> None:
        """In the first stored message that has these bytes, while the server is stopped."""
        self.process.terminate()
        self.process.wait()
        blocks = sorted(self.folder.glob(f"store/**/streams/{stream}/msgs/*.blk"))
        block = next(block for block in blocks if near in block.read_bytes())
        data = bytearray(block.read_bytes())
        data[data.index(near)] ^= 1
        block.write_bytes(data)
        self.start()

    def stream(self, name: str = "talar") -> Any:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        url = f"http://127.0.0.1:{self.monitor_port}/jsz?streams=true&config=true"
        with direct.open(url, timeout=PATIENCE_SECONDS) as response:
            accounts = json.load(response).get("account_details", [])
        streams = (stream for account in accounts for stream in account.get("stream_detail", []))
        return next((stream for stream in streams if stream["name"] == name), None)


class Relay:
    """While it is cut, bytes wait in it. So what a node sent then arrives late, as over a real network."""

    def __init__(self, target: int, is_whole: threading.Event) -> None:
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self.listener.getsockname()[1]
        self.target, self.is_whole = target, is_whole
        self.clients: list[socket.socket] = []
        # The network is cut, once, just before these bytes would pass.
        self.cut_at: bytes | None = None
        threading.Thread(target=self.accept, daemon=True).start()

    def redirect(self, target: int) -> None:
        self.target = target
        for client in self.clients:
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                near, _ = self.listener.accept()
                try:
                    far = socket.create_connection(("127.0.0.1", self.target))
                except OSError:
                    near.close()
                    continue
                self.clients.append(near)
                for ends in [(near, far), (far, near)]:
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                    threading.Thread(target=self.copy, args=ends, daemon=True).start()

    def copy(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                if self.cut_at and self.cut_at in data:
                    self.cut_at = None
                    self.is_whole.clear()
                self.is_whole.wait()
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)


class Node(Process):
    def __init__(self, folder: Path, name: str, tables: str, servers: list[NatsServer]) -> None:
        self.folder, self.name, self.tables = folder / name, name, tables
        self.fix_port, self.admin = free_port(), f"127.0.0.1:{free_port()}"
        self.reaches_nats = threading.Event()
        self.reaches_nats.set()
        self.relays = [Relay(server.port, self.reaches_nats) for server in servers]
        self.urls = [f"nats://127.0.0.1:{relay.port}" for relay in self.relays]
        self.folder.mkdir()

    def logging_in(self) -> "Node":
        """As the user of the manual's permissions."""
        self.urls = [url.replace("//", "//talar:change-me@") for url in self.urls]
        return self

    def start(self, replication: str | None = "", binary: str | None = None) -> "Node":
        """With further keys of `[replication]`, or with None alone."""
        text = f'[venue]\nfix = "127.0.0.1:{self.fix_port}"\nadmin = "{self.admin}"\n{self.tables}\n'
        if replication is not None:
            text += f'[replication]\nnats = {self.urls}\nnode = "{self.name}"\n{replication}\n'
        (self.folder / "venue.toml").write_text(text)
        with (self.folder / "out").open("w") as out, (self.folder / "err").open("w") as err:
            command = [binary or os.environ["TALAR_BINARY"], "serve", "venue.toml", "--clock", CLOCK]
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=out, stderr=err, text=True)
        return self

    def stop(self) -> None:
        self.process.terminate()
        assert self.process.wait(PATIENCE_SECONDS) == 0, self.log()

    def talar(self, *arguments: str, typed: str = "") -> str:
        command = [os.environ["TALAR_BINARY"], *arguments]
        return subprocess.check_output(command, cwd=self.folder, input=typed, text=True)

    def bid(self, *prices: int) -> None:
        orders = "".join(f"buy 1 X @ {price}\n" for price in prices)
        self.talar("client", "OMS1", "--connect", f"127.0.0.1:{self.fix_port}", typed=orders)

    def bids(self) -> list[int]:
        return [int(level["price"]) for level in self.api("/instruments/X/book")["bids"]]

    def make_checkpoint(self, day: int | None = None) -> None:
        """By moving the clock to that day of December, or else by asking for a snapshot."""
        before = self.log().count("made a checkpoint")
        if day:
            self.api("/clock", {"time": f"2026-12-{day}T11:00:00+03:30"})
        else:
            self.api("/snapshots", {})
        eventually(lambda: self.log().count("made a checkpoint") > before, "a checkpoint")

    def log(self) -> str:
        return (self.folder / "err").read_text()

    def times_ready(self) -> int:
        line = f"ready fix=127.0.0.1:{self.fix_port} admin={self.admin}"
        return (self.folder / "out").read_text().splitlines().count(line)

    def role(self) -> str:
        assert self.process.poll() is None, self.log()
        return str(self.api("/nodes")[0]["role"])

    def await_role(self, role: str) -> "Node":
        eventually(lambda: self.role() == role, f"{self.name} to be a {role}")
        return self

    def await_ready(self) -> "Node":
        eventually(self.times_ready, f"{self.name} to be ready")
        return self

    def await_log(self, words: str) -> None:
        eventually(lambda: words in self.log(), f"{self.name} to log {words!r}")

    def await_failure(self, words: str) -> None:
        assert self.process.wait(PATIENCE_SECONDS) == 1
        assert words in self.log().splitlines()[-1]

    def refusal(self, path: str, body: dict[str, Any] | None = None) -> tuple[int, str, str] | None:
        try:
            self.api(path, body)
        except urllib.error.HTTPError as error:
            answer = json.load(error)
            return error.code, answer["code"], answer["message"]
        return None


class Cluster:
    def __init__(self, folder: Path, size: int, binary: str = "nats-server") -> None:
        self.folder = folder
        self.servers = [NatsServer(folder, f"nats{number}", binary) for number in range(size)]
        self.nodes: list[Node] = []
        routes = [f"nats://127.0.0.1:{server.route_port}" for server in self.servers]
        for server in self.servers:
            block = f"cluster {{ name: test, listen: 127.0.0.1:{server.route_port}, routes: {routes} }}"
            server.cluster_block = block if size > 1 else ""
            server.configure()

    def start(self) -> "Cluster":
        for server in self.servers:
            server.start()
        return self

    def node(self, name: str, tables: str) -> Node:
        self.nodes.append(Node(self.folder, name, tables, self.servers))
        return self.nodes[-1]

    def stream_leader(self) -> NatsServer:
        def leads(server: NatsServer) -> bool:
            return server.process.poll() is None and server.stream()["cluster"].get("leader") == server.name

        return eventually(lambda: next(filter(leads, self.servers), None), "the stream to have a leader")

    def kill_all(self) -> None:
        for node in self.nodes:
            node.kill()
        for server in self.servers:
            server.kill()

    def close(self) -> None:
        """Prints the nodes' logs, which pytest shows if the test has failed."""
        self.nodes = [node for node in self.nodes if hasattr(node, "process")]
        self.kill_all()
        for node in self.nodes:
            node.reaches_nats.set()
            print(f"--- {node.name}\n{node.log()[-6000:]}")


def await_same_state(nodes: list[Node]) -> None:
    def agree() -> bool:
        states = [node.api("/state-hash") for node in nodes]
        if len({state["position"] for state in states}) > 1:
            return False
        assert len({state["hash"] for state in states}) == 1, states
        return True

    eventually(agree, "the nodes to reach the same position")
