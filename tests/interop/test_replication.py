"""Joining, leaving, trimming, read replicas and credentials, on one real NATS server."""

import base64
import json
import os
import shutil
import socket
import subprocess
from typing import Any

import nkeys
import pytest

from cluster import (
    BUCKET,
    MANY_ACCOUNTS,
    OLDEST_NATS,
    TABLES,
    Cluster,
    NatsServer,
    Relay,
    await_same_state,
    eventually,
    free_port,
    manuals_permissions,
)
from oms import Oms

REPLICA = 'role = "read-replica"'


def test_a_single_node_moves_onto_the_stream_and_an_empty_one_serves_its_resends(cluster: Cluster) -> None:
    # Small messages, so that a batch and a snapshot each take many.
    cluster.servers[0].configure("max_payload: 4096")
    cluster.start()
    old = cluster.node("a", TABLES).start(None).await_ready()
    new = cluster.node("b", TABLES)
    spare = f"SocketConnectHost1=127.0.0.1\nSocketConnectPort1={new.fix_port}\n"
    oms = Oms(old, "OMS1", settings=spare)
    oms.expect("35=A")
    oms.send("35=D|11=early|55=X|54=1|38=5|40=2|44=100")
    oms.expect("150=0|37=1")
    oms.stop()
    oms.close()
    old.api("/orders/1/delete", {"reason": "broker-error"})
    old.stop()

    # The empty node must not found a venue of its own beside the one that has data.
    for node in (old, new):
        node.start()
    old.await_ready()
    new.await_role("standby")
    assert cluster.servers[0].stream()["config"]["num_replicas"] == 1
    assert new.refusal("/snapshots", {}) == (409, "NOT_LEADER", "this node does not lead: node a does")
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", new.fix_port))
    with pytest.raises(OSError, match="in use"):
        socket.create_server(("127.0.0.1", new.fix_port))
    assert old.refusal("/switch-over", {"to": "c"}) == (409, "NO_STANDBY", 'no standby "c" is running')

    assert "b" in old.talar("ctl", "--admin", old.admin, "switch-over")
    oms = Oms(old, "OMS1", settings=spare)
    oms.expect("35=A")
    oms.expect("150=4|11=early|43=Y")
    oms.stop()
    oms.close()
    await_same_state([old.await_role("standby"), new])

    # A clean stop hands over too, and a folder that has been replicated does not run alone by mistake.
    new.stop()
    old.await_role("leader")
    new.start(None).await_failure("has no [replication]")
    assert "gives the stored outcomes" in new.talar("journal", "verify", "data")

    # The snapshot of a clean stop becomes the checkpoint, so that an upgrade replays nothing older.
    old.stop()
    old.start().await_log("made a checkpoint")


# The first checkpoint has nothing to trim, and both of the older servers would take that for everything.
@pytest.mark.parametrize("nats", [None, "2.14.1", OLDEST_NATS])
def test_the_stream_is_trimmed_and_a_node_that_it_has_passed_starts_from_a_snapshot(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    absent = cluster.node("b", TABLES).start().await_role("standby")
    absent.stop()
    absent.talar("backup", "data", "backup")
    shutil.rmtree(absent.folder / "data")
    (absent.folder / "backup").rename(absent.folder / "data")
    for day in range(1, 5):
        leader.bid(day)
        leader.make_checkpoint(20 + day)
        assert day > 1 or server.stream()["state"]["first_seq"] == 1
    leader.bid(50, 60)
    assert server.stream()["state"]["first_seq"] > 10
    # Two snapshots, of one chunk and one record each.
    assert server.stream(BUCKET)["state"]["messages"] == 2 + 2

    empty = cluster.node("c", TABLES).start()
    await_same_state([leader, absent.start(), empty])
    assert len(list((absent.folder / "data").glob("journal-until-*"))) == 1
    assert not (empty.folder / "data/journal/00000000000000000000.journal").exists()
    leader.kill()
    successor = eventually(
        lambda: next((node for node in (absent, empty) if node.times_ready()), None), "a leader"
    )
    successor.bid(70)
    assert successor.bids() == [70, 60, 50]


def test_an_empty_node_creates_no_venue_where_there_may_be_one(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    alone = cluster.node("a", TABLES).start(None).await_ready()
    alone.bid(10)
    empty = cluster.node("b", TABLES).start("create = false")
    empty.await_log("with `create = false` this empty node creates none")
    alone.stop()
    await_same_state([alone.start("create = false").await_ready(), empty])
    assert empty.bids() == [10]
    alone.make_checkpoint()
    for node in (empty, alone):
        node.stop()

    # By default it would create one, but for what a venue has left behind.
    for number, request in enumerate(["STREAM.PURGE.talar", "STREAM.DELETE.talar"]):
        server.ask(request, {})
        newcomer = cluster.node(f"new{number}", TABLES).start()
        newcomer.await_log("the stream talar has had a venue and has lost it")
        newcomer.stop()

    # Nor does it forget a node that it has heard with a journal.
    waiting = cluster.node("c", TABLES).start()
    alone.start()
    waiting.await_log("node a has a journal")
    alone.kill()
    server.ask(f"STREAM.PURGE.{BUCKET}", {})
    witness = cluster.node("d", TABLES).start('stream = "other"').await_ready()
    witness.await_log("this node creates a new one")
    eventually(lambda: len(waiting.api("/nodes")) == 1, "the node with the journal to be missed")
    assert (waiting.role(), server.stream()["state"]["messages"]) == ("joining", 0)


def test_another_venues_data_is_left_alone_and_a_lost_stream_is_not_papered_over(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    leader.bid(10)
    stranger = cluster.node("b", TABLES).start(None).await_ready()
    stranger.stop()
    before = {path: path.read_bytes() for path in (stranger.folder / "data/journal").iterdir()}
    stranger.start().await_failure("is not a part of the stream talar")
    assert before == {path: path.read_bytes() for path in (stranger.folder / "data/journal").iterdir()}
    assert stranger.start('stream = "other"').await_ready().bids() == []

    server.kill()
    shutil.rmtree(server.folder / "store")
    server.start()
    leader.await_log("the stream is gone")
    leader.kill()
    stranger.kill()
    leader.start().await_log("the stream has no venue, but this data folder has been replicated")
    empty = cluster.node("c", TABLES).start()
    empty.await_log("node a has a journal, which is not in the stream yet")
    (leader.folder / "data/replicated").unlink()
    await_same_state([leader.await_ready(), empty])
    assert empty.bids() == [10]


def test_no_node_leads_from_a_stream_that_has_lost_what_another_holds(cluster: Cluster) -> None:
    [server] = cluster.start().servers
    leader = cluster.node("a", TABLES).start().await_ready()
    behind = cluster.node("b", TABLES).start().await_role("standby")
    behind.stop()
    shutil.copytree(server.folder / "store", server.folder / "older")
    leader.bid(10)
    cluster.kill_all()
    shutil.rmtree(server.folder / "store")
    (server.folder / "older").rename(server.folder / "store")
    server.start()
    leader.start().await_log("before this node's journal")
    behind.start().await_log("node a has more journal than the stream")
    assert (leader.times_ready(), behind.times_ready()) == (0, 0)


def test_a_full_stream_holds_answers_back_and_one_that_would_drop_batches_is_refused(
    cluster: Cluster,
) -> None:
    [server] = cluster.start().servers
    node = cluster.node("a", TABLES).start().await_ready()
    oms = Oms(node, "OMS1")
    oms.expect("35=A")
    server.edit_stream(max_bytes=server.stream()["state"]["bytes"] + 100)
    oms.send("35=D|11=held|55=X|54=1|38=5|40=2|44=100")
    node.await_log("NATS refuses to store a batch")
    status, code, message = eventually(lambda: node.refusal("/clock"), "a refusal")
    assert (status, code, "maximum bytes" in message, oms.inbox.empty()) == (503, "STALLED", True, True)
    server.edit_stream(max_bytes=-1)
    oms.expect("150=0|11=held")
    oms.stop()
    oms.close()

    node.stop()
    server.edit_stream(max_age=3600 * 10**9)
    node.start().await_failure("could drop batches by itself")


def test_a_node_leaves_a_server_that_is_split_from_the_stream(cluster: Cluster) -> None:
    [server], split = cluster.servers, NatsServer(cluster.folder, "split")
    (split.folder / "nats.conf").write_text(f"listen: 127.0.0.1:{split.port}")
    node = cluster.node("a", TABLES)
    spare = Relay(free_port(), node.reaches_nats)
    node.urls.append(f"nats://127.0.0.1:{spare.port}")
    cluster.servers.append(split)
    cluster.start()
    node.start().await_ready()

    # An answer waits for the batch of the takeover, and after that the leader is idle.
    node.api("/clock")
    node.relays[0].redirect(split.port)
    status, code, message = eventually(lambda: node.refusal("/clock"), "the idle leader to notice")
    assert (status, code) == (503, "STALLED"), message
    spare.redirect(server.port)
    eventually(lambda: node.role() == "leader" and not node.refusal("/clock"), "it to find the stream")
    node.bid(10)
    assert node.bids() == [10]


def test_a_read_replica_serves_market_data_across_a_failover(cluster: Cluster) -> None:
    cluster.start()
    leader = cluster.node("a", TABLES).start().await_ready()
    standby = cluster.node("b", TABLES).start().await_role("standby")
    leader.bid(10)
    replica = cluster.node("feed", TABLES).start(REPLICA).await_ready()
    subscriber = Oms(replica, "FEED", settings="ResetOnLogon=Y\n")

    def subscribe() -> None:
        subscriber.expect("35=A")
        subscriber.send("35=V|262=m|263=1|264=1|265=1", {267: ["269=0"], 146: ["55=X"]})

    subscribe()
    subscriber.expect("35=W|34=2|270=10")
    leader.bid(10)
    subscriber.expect("35=X|270=10|271=2")
    subscriber.send("35=D|11=no|55=X|54=1|38=5|40=2|44=100")
    subscriber.expect("35=j|380=6")
    leader.kill()
    standby.await_ready().api("/announcements", {"symbols": ["X"], "text": "still here"})
    subscriber.expect("35=B|55=X")
    standby.bid(10)
    subscriber.expect("35=X|270=10|271=3")
    await_same_state([standby, replica])
    with pytest.raises(subprocess.CalledProcessError):
        replica.bid(11)
    replica.await_log("OMS1 is no market-data session")

    # Rather than serve a book that has stopped moving, it lets its subscribers go.
    replica.reaches_nats.clear()
    replica.await_log("this replica's data would be stale")
    standby.bid(20)
    replica.reaches_nats.set()
    subscribe()
    subscriber.expect("35=W|34=2|270=20")
    standby.api("/sessions/FEED/disable", {})
    subscriber.expect("35=5|58=The operator has disabled this session")
    subscriber.stop()
    subscriber.close()


def test_credentials_tls_and_the_warning_about_syncing(cluster: Cluster) -> None:
    [server], node = cluster.servers, cluster.node("a", TABLES)
    node.talar("certificates", "tls", "--client", "a")
    node.talar("certificates", "other")
    tls = node.folder / "tls"
    server.configure(
        f'tls {{ cert_file: "{tls}/server.pem", key_file: "{tls}/server.key",\n'
        f'ca_file: "{tls}/ca.pem", verify: true }}\n'
        'authorization { user: talar, password: "p@ss word" }',
        sync="2m",
    )
    cluster.start()
    keys = f'certificate = "tls/a.pem"\nkey = "tls/a.key"\nmonitors = ["http://127.0.0.1:{server.monitor_port}"]\n'
    node.urls = [f"tls://talar:guess@127.0.0.1:{server.port}"]
    node.start(f'{keys}ca = "tls/ca.pem"').await_failure(
        "NATS does not let this node in: authorization violation"
    )
    node.urls = [f"tls://talar:p%40ss%20word@127.0.0.1:{server.port}"]
    node.start(f'{keys}ca = "other/ca.pem"').await_failure("certificate")
    node.start(f'{keys}ca = "tls/ca.pem"').await_ready().await_log("NATS lacks `sync_interval: always`")
    node.bid(10)
    assert "word" not in node.log().replace("reworded", "").replace("password", "")


@pytest.mark.parametrize("nats", [None, OLDEST_NATS])
@pytest.mark.parametrize("left_out", ["", ', "$JS.FC.>"'])
def test_the_manuals_permissions_are_enough_for_a_large_snapshot(cluster: Cluster, left_out: str) -> None:
    [server], permissions = cluster.servers, manuals_permissions()
    assert left_out in permissions
    server.configure(permissions.replace(left_out, ""))
    cluster.start()
    leader, empty = (cluster.node(name, TABLES + MANY_ACCOUNTS).logging_in() for name in "ab")
    leader.start().await_ready()
    for day in (21, 22, 23):
        leader.bid(day)
        leader.make_checkpoint(day)
    await_same_state([leader, empty.start()])
    [snapshot] = (empty.folder / "data/journal").glob("*.snapshot")
    assert snapshot.stat().st_size > 2 * 2**20
    assert leader.api("/switch-over", {})["leader"] == "b"
    assert server.stream()["state"]["first_seq"] > 1
    assert "Violation" not in (server.folder / "log").read_text()


def test_an_nkey_seed_logs_in(cluster: Cluster) -> None:
    [server], node, user = cluster.servers, cluster.node("a", TABLES), Key(nkeys.PREFIX_BYTE_USER)
    server.configure(f"authorization {{ users: [{{ nkey: {user.public} }}] }}")
    cluster.start()
    (node.folder / "user.nk").write_text(f"\ufeff{user.seed}\r\n")
    node.start('credentials = "user.nk"\nreplicas = 3').await_failure("a single NATS server cannot keep 3")
    node.start(f'credentials = "user.nk"\nmonitors = ["http://127.0.0.1:{server.monitor_port}"]')
    node.await_ready().await_log("NATS syncs before it acknowledges")


def test_a_creds_file_logs_in(cluster: Cluster) -> None:
    [server], node = cluster.servers, cluster.node("a", TABLES)
    operator, user = Key(nkeys.PREFIX_BYTE_OPERATOR), Key(nkeys.PREFIX_BYTE_USER)
    system, account = Key(nkeys.PREFIX_BYTE_ACCOUNT), Key(nkeys.PREFIX_BYTE_ACCOUNT)
    traffic = {"subs": -1, "data": -1, "payload": -1}
    limits = {**traffic, "conn": -1, "disk_storage": -1, "streams": -1, "consumer": -1}
    server.configure(
        f'operator: "{operator.vouch(operator, "operator")}"\nsystem_account: {system.public}\n'
        f'resolver: MEMORY\nresolver_preload {{ {system.public}: "{operator.vouch(system, "account")}"\n'
        f'{account.public}: "{operator.vouch(account, "account", limits=limits)}" }}'
    )
    cluster.start()
    parts = {"NATS USER JWT": account.vouch(user, "user", **traffic), "USER NKEY SEED": user.seed}
    blocks = (f"-----BEGIN {name}-----\n{text}\n------END {name}------" for name, text in parts.items())
    (node.folder / "user.creds").write_text("\n\n".join(blocks))
    node.start('credentials = "user.creds"').await_ready()


class Key:
    """A new NKey."""

    def __init__(self, prefix: int) -> None:
        self.seed = nkeys.encode_seed(os.urandom(32), prefix).decode()
        self.pair = nkeys.from_seed(bytearray(self.seed.encode()))
        self.public = self.pair.public_key.decode()

    def vouch(self, subject: "Key", kind: str, **claims: Any) -> str:
        """A JWT."""

        def encode(data: bytes) -> str:
            return base64.urlsafe_b64encode(data).decode().rstrip("=")

        header = {"typ": "JWT", "alg": "ed25519-nkey"}
        body = {"iss": self.public, "sub": subject.public, "nats": {"type": kind, "version": 2, **claims}}
        signed = ".".join(encode(json.dumps(part).encode()) for part in (header, body))
        return f"{signed}.{encode(self.pair.sign(signed.encode()))}"
