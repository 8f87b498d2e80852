"""When aiokafka changes a part that `kafka/wire/internals.py` relies on, the case with that part's name fails."""

import ast
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import cellverdict
from cellverdict.kafka.wire import internals

FETCHER, PRODUCER = "consumer.fetcher", "producer.message_accumulator"
# Each part, and what its source must say for ours to work.
RELIED_ON = {
    "admin.client.AIOKafkaAdminClient.__init__": ["self._client = AIOKafkaClient("],
    "client.AIOKafkaClient._get_conn": ["self._conns[conn_id] = await create_conn(", "cluster.broker_metadata("],
    "client.AIOKafkaClient._md_synchronizer": ["await self._metadata_update(self.cluster, topics)"],
    "client.AIOKafkaClient._metadata_update": [
        "MetadataRequest(list(topics) if topics else None)",
        "in self.cluster.brokers()",
        "return False",
    ],
    "client.AIOKafkaClient.bootstrap": ["await create_conn(", "asyncio.TimeoutError", "cluster.update_metadata("],
    "client.AIOKafkaClient.coordinator_lookup": ["(self, coordinator_type, coordinator_key)", "resp.coordinator_id"],
    "client.AIOKafkaClient.send": ["(self, node_id, request, *, group=ConnectionGroup.DEFAULT)"],
    "cluster.ClusterMetadata.broker_metadata": ["self._brokers"],
    "cluster.ClusterMetadata.brokers": ["self._brokers"],
    "conn.AIOKafkaConnection.close": ["self._writer = self._reader = None"],
    "consumer.consumer.AIOKafkaConsumer.__del__": ["self._closed"],
    "consumer.consumer.AIOKafkaConsumer.__init__": ["self._client = AIOKafkaClient("],
    "consumer.consumer.AIOKafkaConsumer.start": ["self._fetcher = Fetcher(", "key_deserializer=self._key_deserializer"],
    f"{FETCHER}.Fetcher._proc_fetch_request": [
        "records = MemoryRecords(part_data[-1])",
        "PartitionRecords(tp, records, aborted_transactions, fetch_offset, self._key_deserializer,",
        "self._records[tp] = FetchResult(",
        "tp_state.timestamp = now_ms",
        "OffsetOutOfRangeError({tp: fetch_offset})",
    ],
    f"{FETCHER}.Fetcher.fetched_records": ["res_or_error.getall(max_records)", "if max_records == 0: break"],
    f"{FETCHER}.FetchResult._update_position": ["consumed_to(self._partition_records.next_fetch_offset)"],
    f"{FETCHER}.FetchResult.getall": ["for msg in self._partition_records: ret_list.append(msg)"],
    "consumer.group_coordinator.GroupCoordinator._send_req": ["_client.send(", "group=ConnectionGroup.COORDINATION"],
    f"{PRODUCER}.MessageBatch.get_data_buffer": ["self._builder._build()"],
    f"{PRODUCER}.MessageBatch.record_count": ["self._builder.record_count()"],
    f"{PRODUCER}.MessageBatch.remaining_linger": ["self._builder.closed()"],
    f"{PRODUCER}.MessageBatch.set_producer_state": ["._set_producer_state(producer_id, producer_epoch, base_sequence)"],
    "producer.producer.AIOKafkaProducer.__del__": ["self._closed"],
    "producer.producer.AIOKafkaProducer.__init__": ["self._txn_manager = TransactionManager("],
    "producer.sender.AddPartitionsToTxnHandler.handle_response": ["return BACKOFF_OVERRIDE"],
    "producer.transaction_manager.TransactionManager.fatal_error": ["self._transaction_waiter.set_exception("],
    "producer.transaction_manager.TransactionManager.maybe_add_partition_to_txn": ["_pending_txn_partitions.add(tp)"],
    "protocol.commit.OffsetFetchResponse_v3": ["('offset', Int64), ('metadata', String('utf-8')), ('error_code',"],
}


@pytest.mark.parametrize("part", RELIED_ON)
def test_aiokafka_still_has(part):
    found = pkgutil.resolve_name(f"aiokafka.{part}")
    indented = inspect.getsource(getattr(found, "fget", found))
    source = " ".join(ast.unparse(ast.parse(f"if True:\n{indented}" if indented[0] == " " else indented)).split())
    assert [text for text in RELIED_ON[part] if text not in source] == []


def private_names(path):
    """Those that a module imports, or takes from any object but `self`."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            yield from re.findall(r"^_[a-zA-Z]\w*", node.attr)
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("aiokafka"):
            yield from (name for name in [*node.module.split("."), *(a.name for a in node.names)] if name[0] == "_")


def test_each_private_name_in_use_is_listed_above():
    listed = set(re.findall(r"\w+", str(RELIED_ON)))
    assert set(private_names(Path(internals.__file__))) - listed == set()


def test_no_other_module_reaches_into_aiokafka():
    of_named_tuples = {"_asdict", "_fields", "_make", "_replace"}
    reaching = {
        path.name
        for path in Path(cellverdict.__file__).parent.rglob("*.py")
        if re.search(r"^\s*(from|import) (aiokafka|cellverdict\.kafka\.clients)", path.read_text("utf-8"), re.MULTILINE)
        and set(private_names(path)) - of_named_tuples
    }
    assert reaching == {"internals.py"}
