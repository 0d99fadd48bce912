"""From the released binary, which TALAR_RELEASED_BINARY names, to this one, on real NATS servers."""

import os

import pytest

from cluster import MANY_ACCOUNTS, OLDEST_NATS, TABLES, Cluster, Node, await_same_state, eventually
from load import Load
from oms import Oms

REPLICA = 'role = "read-replica"'
RECOGNISED_BY = "526=own|528=A"


@pytest.fixture
def released() -> str:
    path = os.environ.get("TALAR_RELEASED_BINARY")
    assert path, "set TALAR_RELEASED_BINARY to a build of the last release, as .ci/run does"
    return path


def start_afresh(node: Node, replication: str = "") -> None:
    """Step 4 of the manual's upgrade."""
    node.process.terminate()
    node.process.wait()
    (node.folder / "data/journal").rename(node.folder / "archive")
    node.start(f"create = false\n{replication}")


@pytest.mark.parametrize("servers", [3])
def test_quickfix_trades_through_the_manuals_rolling_upgrade(cluster: Cluster, released: str) -> None:
    cluster.start()
    tables = f'{TABLES}[[session]]\ncomp_id = "OMS2"\nbroker = "B1"\n'
    old = cluster.node("a", tables).start(binary=released).await_ready()
    new = cluster.node("b", tables).start(binary=released).await_role("standby")
    replica = cluster.node("feed", tables).start(REPLICA, released).await_ready()
    load = Load([old, new], RECOGNISED_BY)
    load.await_progress()
    old.make_checkpoint()

    new.stop()
    new.start().await_log("caught up with the stream")
    eventually(lambda: len({row["release"] for row in new.api("/nodes")}) == 2, "both releases to be listed")
    # An order that both releases see, and that is still open when the old one has gone.
    spare = f"SocketConnectHost1=127.0.0.1\nSocketConnectPort1={new.fix_port}\n"
    oms = Oms(old, "OMS2", settings=spare)
    oms.expect("35=A")
    oms.send(f"35=D|11=open|55=X|54=1|38=5|40=2|44=90|{RECOGNISED_BY}")
    oms.expect("150=0|11=open")
    load.await_progress()

    old.stop()
    oms.expect("35=5")
    oms.expect("35=A")
    new.make_checkpoint()
    start_afresh(old)
    start_afresh(replica, REPLICA)
    old.await_role("standby")
    oms.send("35=G|11=more|41=open|55=X|54=1|38=6|40=2|44=90")
    oms.expect("150=5|11=more|151=6")
    oms.stop()
    oms.close()
    load.await_progress()

    new.kill()
    old.await_ready()
    load.await_progress()
    load.finish()
    await_same_state([old, new.start(), replica])
    assert (int(old.api("/instruments/X")["volume"]), old.bids()) == (7 * load.sent // 2, [90])


def test_a_corrected_result_stops_the_new_standby_and_a_restart_of_the_leader_upgrades(
    cluster: Cluster, released: str
) -> None:
    leader = cluster.start().node("a", TABLES).start(binary=released).await_ready()
    standby = cluster.node("b", TABLES).start().await_role("standby")
    oms = Oms(leader, "OMS1")
    oms.expect("35=A")
    # The release reports the live order as rejected when its ClOrdID comes again.
    for answer in ("150=0", "150=8|39=8"):
        oms.send("35=D|11=twice|55=X|54=1|38=5|40=2|44=90")
        oms.expect(answer)
    oms.stop()
    oms.close()
    standby.await_failure('see "Upgrading"')

    leader.stop()
    leader.start().await_ready().make_checkpoint()
    start_afresh(standby)
    await_same_state([leader, standby])
    assert standby.bids() == [90]


def test_an_old_standby_stops_behind_a_new_leader_and_loses_nothing(cluster: Cluster, released: str) -> None:
    old = cluster.start().node("a", TABLES).start(binary=released).await_ready()
    new = cluster.node("b", TABLES).start().await_role("standby")
    eventually(lambda: not old.refusal("/switch-over", {}), "a switch-over")
    old.await_role("standby")
    oms = Oms(new.await_ready(), "OMS1")
    oms.expect("35=A")
    oms.send(f"35=D|11=1|55=X|54=1|38=5|40=2|44=90|{RECOGNISED_BY}")
    oms.expect(f"150=0|{RECOGNISED_BY}")
    oms.stop()
    oms.close()
    old.await_failure("had another outcome")
    new.kill()
    assert old.start().await_ready().bids() == [90]


@pytest.mark.parametrize("nats", [None, OLDEST_NATS])
def test_a_node_leads_where_the_release_has_filled_nats_with_a_failed_upload(
    cluster: Cluster, released: str
) -> None:
    [server] = cluster.servers
    server.configure(room="3MB")
    node = cluster.start().node("a", TABLES + MANY_ACCOUNTS).start(binary=released).await_ready()
    node.bid(10)
    node.api("/snapshots", {})
    node.await_log("the stream keeps its last checkpoint")
    node.kill()
    assert server.uploads() == 1
    node.start().await_ready().bid(20)
    assert node.bids() == [20, 10]
    eventually(lambda: server.uploads() == 0, "the chunks to be dropped")


@pytest.mark.parametrize("nats", ["2.14.1"])
def test_a_node_leads_where_the_release_has_emptied_the_stream(cluster: Cluster, released: str) -> None:
    [server] = cluster.start().servers
    node = cluster.node("a", TABLES).start(binary=released).await_ready()
    node.make_checkpoint(21)
    assert server.stream()["state"]["messages"] == 0
    node.bid(10)
    node.stop()
    node.start().await_ready().await_log("NATS 2.14.1 empties a stream that is purged up to sequence 1")
    node.bid(20)
    assert node.bids() == [20, 10]
