"""Three brokers, each also a controller, that reach each other and the service through a `Network`."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from aiokafka.protocol.metadata import MetadataRequest

from cellverdict.broker.process import LocalBroker, free_port, new_cluster_id
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import Unreachable
from cellverdict.kafka.settings import Cluster
from tests.faults.network import HOST, Network
from tests.lab import THRIFTY_JAVA, until

NODES = (1, 2, 3)
_SETTINGS = {
    "inter.broker.listener.name": "PEERS",
    "offsets.topic.replication.factor": "3",
    "offsets.topic.num.partitions": "3",
    "transaction.state.log.replication.factor": "3",
    "transaction.state.log.min.isr": "2",
    "transaction.state.log.num.partitions": "3",
    "num.network.threads": "1",
    # The brokers give each other up sooner than by default, and one that is back soon leads again.
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "4000",
    "request.timeout.ms": "4000",
    "replica.socket.timeout.ms": "4000",
    "leader.imbalance.check.interval.seconds": "5",
}
CUTS = {
    "cut off": lambda seat: [way for node in NODES for way in ((seat, node), (node, seat))],
    "requests lost": lambda seat: [(seat, node) for node in NODES],
    "answers lost": lambda seat: [(node, seat) for node in NODES],
}


class Trio:
    """A seat is a set of addresses for one instance, which can be cut off by itself. `address` is never cut."""

    def __init__(self, jars, folder, seats):
        self._jars, self._folder, self._stack = jars, folder, ExitStack()
        self.network, self.nodes, self.seats = Network(), {}, dict.fromkeys(seats)

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.network)
            self._lay_out()
            for node in self.nodes.values():
                stack.callback(node.kill)
            self._cluster_id = new_cluster_id()
            self.make_whole()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _lay_out(self):
        senders = {"CONTROLLER": None, "PEERS": None} | {f"SEAT_{seat.upper()}": seat for seat in self.seats}
        places = [(node, name) for node in NODES for name in ("DIRECT", *senders)]
        real, advertised = {}, {}
        for node, name in places:
            while (port := free_port()) in real.values():
                pass
            real[node, name] = port
        for (node, name), port in real.items():
            advertised[node, name] = port if name == "DIRECT" else self.network.route(port, node, senders[name])

        def addresses(name):
            return ",".join(f"{HOST}:{advertised[node, name]}" for node in NODES)

        def listeners(ports, node):
            return ",".join(f"{name}://{HOST}:{port}" for (of, name), port in ports.items() if of == node)

        self.address = addresses("DIRECT")
        self.seats = {seat: addresses(name) for name, seat in senders.items() if seat}
        shared = _SETTINGS | {
            "controller.quorum.voters": ",".join(f"{n}@{HOST}:{advertised[n, 'CONTROLLER']}" for n in NODES),
            "listener.security.protocol.map": ",".join(f"{name}:PLAINTEXT" for name in ("DIRECT", *senders)),
        }
        for node in NODES:
            own = {
                "node.id": str(node),
                "listeners": listeners(real, node),
                "advertised.listeners": listeners(advertised, node),
            }
            folder = self._folder / f"kafka-{node}"
            self.nodes[node] = LocalBroker(self._jars, folder, real[node, "DIRECT"], shared | own, THRIFTY_JAVA)

    def ask(self, node, request):
        """Of that very broker, since they need not agree."""

        async def asking():
            with Line(Cluster(self.nodes[node].address)) as line:
                return await line.ask(request)

        return asyncio.run(asking())

    def _all_see(self, nodes):
        """Whether those brokers list just each other, and have their replicas in sync."""
        try:
            views = [self.ask(node, MetadataRequest(None)) for node in nodes]
        except Unreachable:
            return False
        partitions = [p for view in views for topic in view["topics"] for p in topic["partitions"]]
        return all({broker["node_id"] for broker in view["brokers"]} == nodes for view in views) and all(
            nodes.intersection(partition["replicas"]) <= set(partition["isr"]) for partition in partitions
        )

    def wait_until_without(self, node):
        """Until the others have taken over all that it led."""
        until(lambda: self._all_see(set(NODES) - {node}), f"broker {node} to be given up", pause=0.25)

    def make_whole(self):
        """Starts those that are down, and waits until every replica is in sync."""
        down = [node for node in self.nodes.values() if node.pid is None]
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda node: node.launch(self._cluster_id), down))
        for node in down:
            node.wait_until_up()
        until(lambda: self._all_see(set(NODES)), "three brokers in sync", pause=0.25)

    def from_its_peers(self, node):
        """The ways to cut, so that only clients still reach it."""
        return [way for way in CUTS["cut off"](node) if way != (node, node)]
