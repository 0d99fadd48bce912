"""Real QuickFIX trades without a pause while every part of a replicated venue fails in turn."""

import collections
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import pytest

from cluster import TABLES, Cluster, Node, await_same_state, eventually
from oms import SOH, Oms, fields

VENUE = f"[journal]\nsnapshot_mib = 1\n{TABLES}"
MOST_IN_FLIGHT = 40
MOST_ORDERS = 40_000


class Load:
    """Pairs of orders that trade with each other. QuickFIX alone reconnects, resends and fills gaps."""

    def __init__(self, nodes: list[Node]) -> None:
        spare = f"SocketConnectHost1=127.0.0.1\nSocketConnectPort1={nodes[1].fix_port}\n"
        self.oms = Oms(nodes[0], "OMS1", settings=f"{spare}HeartBtInt=1\nLogonTimeout=3\n")
        self.sent = 0
        self.reports: list[dict[int, str]] = []
        self.is_ending = False
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def run(self) -> None:
        while not (self.is_ending and len(self.reports) >= 2 * self.sent):
            while not self.oms.inbox.empty():
                message = fields(self.oms.inbox.get(), SOH)
                self.reports += [message] if message[35] not in "A5" else []
            if not self.is_ending and self.sent < min(len(self.reports) // 2 + MOST_IN_FLIGHT, MOST_ORDERS):
                for side in (1, 2):
                    self.sent += 1
                    self.oms.send(f"35=D|11={self.sent}|55=X|54={side}|38=7|40=2|44=100")
            time.sleep(0.005)

    def await_progress(self) -> None:
        """More than could have been answered already, so some of it was sent after this call."""
        wanted = 2 * (self.sent + 100)
        eventually(lambda: len(self.reports) >= wanted, "more reports")

    def finish(self) -> None:
        self.is_ending = True
        eventually(lambda: not self.thread.is_alive(), "every order's reports")
        self.oms.stop()
        self.oms.close()


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    cluster = Cluster(tmp_path, 3).start()
    yield cluster
    cluster.close()


def leader_and_standby(nodes: list[Node]) -> tuple[Node, Node]:
    def find() -> tuple[Node, Node] | None:
        by_role = {node.role(): node for node in nodes}
        return (by_role["leader"], by_role["standby"]) if by_role.keys() == {"leader", "standby"} else None

    return eventually(find, "a leader and a standby")


def test_nothing_acknowledged_is_lost_or_doubled(cluster: Cluster) -> None:
    nodes = [cluster.node(name, VENUE).start() for name in "ab"]
    replica = cluster.node("feed", VENUE).start('role = "read-replica"')
    leader, standby = leader_and_standby(nodes)
    assert cluster.stream_leader().stream()["config"]["num_replicas"] == 3
    load = Load(nodes)
    load.await_progress()
    assert (leader.times_ready(), standby.times_ready()) == (1, 0)

    leader.kill()
    standby.await_ready()
    load.await_progress()
    leader, standby = leader_and_standby([leader.start(), standby])

    leader.process.send_signal(signal.SIGSTOP)
    standby.await_role("leader")
    load.await_progress()
    leader.process.send_signal(signal.SIGCONT)
    leader.await_role("standby")

    fallen = cluster.stream_leader()
    fallen.kill()
    load.await_progress()
    fallen.start()

    leader, standby = leader_and_standby(nodes)
    leader.reaches_nats.clear()
    standby.await_role("leader")
    load.await_progress()
    leader.reaches_nats.set()
    leader.await_role("standby")

    leader, standby = leader_and_standby(nodes)
    eventually(lambda: "standby" in [node["role"] for node in leader.api("/nodes")], "the leader to hear it")
    assert leader.api("/switch-over", {})["leader"] == standby.name
    load.await_progress()

    # Two servers of three are no quorum.
    leader, standby = leader_and_standby(nodes)
    for server in cluster.servers[:2]:
        server.kill()
    stalled = eventually(
        lambda: next((row for row in leader.api("/nodes") if row["trouble"]), None), "a stall"
    )
    assert "NATS" in stalled["trouble"]
    leader.await_role("joining")
    assert leader.api("/nodes")[0]["position"] == stalled["position"]
    assert len(load.reports) < 2 * load.sent
    for server in cluster.servers[:2]:
        server.start()
    load.await_progress()

    cluster.kill_all()
    cluster.start()
    for node in nodes:
        node.start()
    replica.start('role = "read-replica"')
    load.await_progress()
    load.finish()

    outcomes = collections.Counter((int(report[11]), report[150]) for report in load.reports)
    assert outcomes == {(order, kind): 1 for order in range(1, load.sent + 1) for kind in "0F"}
    assert len({report[17] for report in load.reports}) == len(load.reports)
    await_same_state(cluster.nodes)
    for node in cluster.nodes:
        assert int(node.api("/instruments/X")["volume"]) == 7 * load.sent // 2
