"""Real QuickFIX trades without a pause while every part of a replicated venue fails in turn."""

import signal

import pytest

from cluster import OLDEST_NATS, TABLES, Cluster, Node, await_same_state, eventually, hung_disk
from load import Load
from oms import Oms

VENUE = f"[journal]\nsnapshot_mib = 1\n{TABLES}"
pytestmark = pytest.mark.parametrize("servers", [3])


def leader_and_standby(nodes: list[Node]) -> tuple[Node, Node]:
    def find() -> tuple[Node, Node] | None:
        by_role = {node.role(): node for node in nodes}
        return (by_role["leader"], by_role["standby"]) if by_role.keys() == {"leader", "standby"} else None

    return eventually(find, "a leader and a standby")


@pytest.mark.parametrize("nats", [None, OLDEST_NATS])
def test_nothing_acknowledged_is_lost_or_doubled(cluster: Cluster) -> None:
    cluster.start()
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

    await_same_state(cluster.nodes)
    for node in cluster.nodes:
        assert int(node.api("/instruments/X")["volume"]) == 7 * load.sent // 2


def test_a_hung_disk_anywhere_loses_nothing_and_serves_nothing_stale(cluster: Cluster) -> None:
    cluster.start()
    nodes = [cluster.node(name, VENUE).start() for name in "ab"]
    replica = cluster.node("feed", VENUE).start('role = "read-replica"').await_ready()
    leader, standby = leader_and_standby(nodes)
    subscriber = Oms(replica, "FEED", settings="ResetOnLogon=Y\n")
    subscriber.expect("35=A")
    load = Load(nodes)
    load.await_progress()

    with hung_disk(standby.process), hung_disk(replica.process):
        for node in (standby, replica):
            await_hung(node)
        eventually(lambda: not subscriber.initiator.isLoggedOn(), "the replica to drop its subscriber")
        eventually(lambda: "standby" not in [row["role"] for row in leader.api("/nodes")], "no standby")
        assert leader.refusal("/switch-over", {}) == (409, "NO_STANDBY", "no standby is running")
        load.await_progress()
    subscriber.expect("35=A")
    subscriber.stop()
    subscriber.close()

    leader, standby = leader_and_standby(nodes)
    with hung_disk(leader.process):
        await_hung(leader)
        standby.await_role("leader")
        load.await_progress()
    leader.await_role("standby")

    # NATS elects another leader or not, by where the hang catches it. So the manual has that server stopped.
    hung = cluster.stream_leader()
    with hung_disk(hung.process):
        eventually(lambda: any(node.api("/nodes")[0]["trouble"] for node in nodes), "a stall")
        hung.process.kill()
    hung.process.wait()
    load.await_progress()
    load.finish()
    await_same_state(cluster.nodes)


def await_hung(node: Node) -> None:
    node.await_role("joining")
    assert node.refusal("/clock") == (503, "STALLED", "this node's disk has not answered for 12 seconds")
