"""Uploads that fail, and data that NATS loses, on real servers."""

import time

import pytest

from cluster import BUCKET, MANY_ACCOUNTS, OLDEST_NATS, TABLES, Cluster, await_same_state, eventually

LARGE = TABLES + MANY_ACCOUNTS
RECORD_OF_AN_UPLOAD = b"PUB $O.talar-snapshots.M."
on_newest_and_oldest = pytest.mark.parametrize("nats", [None, OLDEST_NATS])


@on_newest_and_oldest
@pytest.mark.parametrize("servers", [1, 3])
def test_a_snapshot_that_does_not_fit_leaves_nothing_behind(cluster: Cluster) -> None:
    for server in cluster.servers:
        server.configure(room="3MB")
    leader = cluster.start().node("a", LARGE).start().await_ready()
    leader.api("/snapshots", {})
    leader.await_log("the stream keeps its last checkpoint")
    eventually(lambda: cluster.servers[0].uploads() == 0, "the chunks to be dropped")
    leader.bid(10)
    empty = cluster.node("b", LARGE).start()
    await_same_state([leader, empty])
    assert (empty.bids(), leader.times_ready()) == ([10], 1)
    assert cluster.servers[0].stream("ROOM_talar") is None


@pytest.mark.parametrize("servers", [3])
@pytest.mark.parametrize("reserver", ["talar", BUCKET])
def test_room_that_the_venues_own_streams_reserve_is_room(cluster: Cluster, reserver: str) -> None:
    for server in cluster.servers:
        server.configure(room="10MB")
    leader = cluster.start().node("a", LARGE).start().await_ready()
    cluster.stream_leader().edit_stream(reserver, max_bytes=9 * 2**20)
    leader.make_checkpoint()


def test_room_for_two_snapshots_is_enough(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", LARGE).start().await_ready()
    leader.make_checkpoint()
    server.kill()
    held = sum(block.stat().st_size for block in server.folder.glob("store/**/*.blk"))
    [snapshot] = (leader.folder / "data/journal").glob("*.snapshot")
    server.configure(room=str(held + snapshot.stat().st_size * 3 // 2))
    server.start()
    for price in (10, 20, 30):
        leader.bid(price)
        leader.make_checkpoint()
        assert server.uploads() == 2


@on_newest_and_oldest
def test_the_next_leader_drops_an_interrupted_upload_and_mends_what_its_late_record_spoils(
    cluster: Cluster,
) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    standby = cluster.node("b", TABLES).start().await_role("standby")
    leader.bid(10)
    # At midnight both write a snapshot at one position, and so under one name.
    leader.relays[0].cut_at = RECORD_OF_AN_UPLOAD
    leader.api("/clock", {"time": "2026-12-21T11:00:00+03:30"})
    eventually(lambda: not leader.reaches_nats.is_set(), "the upload to be cut")
    leader.kill()
    standby.await_log("made a checkpoint")
    assert server.uploads() == 1

    leader.reaches_nats.set()
    standby.await_log("NATS lacks a part of the checkpoint's snapshot")
    await_same_state([standby, cluster.node("c", TABLES).start()])
    assert server.uploads() == 1


def test_an_import_that_does_not_fit_does_not_fill_nats_with_its_tries(cluster: Cluster) -> None:
    [server] = cluster.servers
    server.configure(room="2MB")
    node = cluster.start().node("a", LARGE).start(None).await_ready()
    node.bid(10)
    node.stop()
    node.start().await_log("cannot copy")
    eventually(lambda: server.stream()["state"]["last_seq"] >= 3, "a third try")
    eventually(lambda: server.uploads() == 0, "the chunks to be dropped")
    assert server.stream()["state"]["messages"] <= 2
    server.kill()
    server.configure()
    server.start()
    assert node.await_ready().bids() == [10]


@on_newest_and_oldest
def test_a_lost_message_stops_only_the_nodes_that_lack_it(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    standby, behind = (cluster.node(name, TABLES).start().await_role("standby") for name in "bc")
    behind.stop()
    for price in range(1, 11):
        leader.bid(price)
    await_same_state([leader, standby])
    standby.kill()
    leader.kill()
    # The one that a bisection reads first.
    middle = (1 + server.stream()["state"]["last_seq"]) // 2
    server.flip_a_bit("talar", b'"follows":%d,' % (middle - 1))

    leader.start().await_ready().await_log(f"cannot catch up sequence={middle}")
    await_same_state([leader, standby.start()])
    leader.bid(11)
    empty = cluster.node("d", TABLES)
    for node in (behind, empty):
        node.start().await_log(f"NATS has lost message {middle} of the stream")
    # The leader learns of the stall from a later heartbeat. Asked before that, it would hand over.
    time.sleep(3)
    eventually(lambda: "has stalled" in str(leader.refusal("/switch-over", {"to": "c"})), "a refusal")

    # The manual's two remedies: a backup at once, or the checkpoints that pass the message.
    restored = cluster.node("e", TABLES)
    leader.talar("backup", "data", str(restored.folder / "data"))
    await_same_state([leader, restored.start()])
    for day in (21, 22):
        leader.make_checkpoint(day)
    await_same_state(cluster.nodes)


def test_a_lost_last_message_is_never_led_over(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    leader.bid(10)
    leader.kill()
    server.flip_a_bit("talar", b'"follows":%d,' % (server.stream()["state"]["last_seq"] - 1))
    leader.start().await_log("When NATS has lost data")
    assert leader.times_ready() == 0


def test_a_damaged_snapshot_is_not_adopted_and_a_new_one_mends_it(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", LARGE).start().await_ready()
    leader.make_checkpoint()
    server.flip_a_bit(BUCKET, b"A6000")
    empty = cluster.node("b", LARGE).start()
    empty.await_log("run `talar ctl snapshot` on the leader")
    assert list((empty.folder / "data/journal").iterdir()) == []
    eventually(lambda: not leader.refusal("/snapshots", {}), "a snapshot")
    await_same_state([leader, empty])


def test_a_node_waits_for_a_checkpoint_if_the_streams_start_is_gone(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    leader.bid(10)
    leader.stop()
    server.ask("STREAM.PURGE.talar", {"keep": 2})
    assert leader.start().await_ready().bids() == [10]
    empty = cluster.node("b", TABLES).start()
    empty.await_log("NATS has lost message 1 of the stream")
    for day in (21, 22):
        leader.bid(day)
        leader.make_checkpoint(day)
    await_same_state([leader, empty])
    # Once with nothing, and once with the copy.
    assert empty.log().count("recovered") == 2
