"""The AsyncAPI document: which message travels on which topic, under which key and headers."""

from typing import Any

from json_schemas import ALL_MODELS

from cellverdict.messages.canonical import FORMAT_VERSION
from cellverdict.messages.kinds import INPUT_TOPICS, INPUTS, OUTPUTS

Json = dict[str, Any]

_TOPICS = {
    "results": "Written by test cells. Any key, partitioner and compression will do.",
    "factors": "Written by homologation engineers. Any key, partitioner and compression will do.",
    "verdicts": "Written by the service, in transactions. Read it with isolation.level=read_committed.",
    "dead-letters": "Written by the service, in transactions. Read it with isolation.level=read_committed.",
    "vehicles": "Written by the factory, or a configurator. Any key will do. A site may lack this topic.",
    "vehicle-values": "Written by the service, in transactions. Read it with isolation.level=read_committed. "
    "A site may lack this topic.",
    "refusals": "Written by the service, in transactions. Read it with isolation.level=read_committed. "
    "A site may lack this topic.",
    "reviews": "Written by engineers, and read by the console and the commands. A site may lack this topic.",
}
_TOPIC_OF: dict[str, str] = {name: kind.topic for kinds in (INPUTS, OUTPUTS) for name, kind in kinds.items()}
_TOPIC_OF |= {"refusal_status": "refusals", "review": "reviews"}

_TRACING = ("traceparent", "tracestate")
_ID = "[A-Za-z0-9._~%-]+"
_KEYS = {
    "verdict": ("`<family_id>/<test_id>`, each id percent-encoded.", f"^{_ID}/{_ID}$"),
    "series_verdict": (
        "`<family_id>/series/<purpose>/<series_id>`, each id percent-encoded.",
        f"^{_ID}/series/[a-z_]+/{_ID}$",
    ),
    "vehicle_values": ("`<family_id>/<vehicle_id>`, each id percent-encoded.", f"^{_ID}/{_ID}$"),
    "dead_letter": ("`<topic>/<partition>/<offset>` of the refused record.", "^[A-Za-z0-9._-]+/[0-9]+/[0-9]+$"),
    "refusal_status": ("The refusal's id.", "^[0-9a-f]{64}$"),
}
_IDENTITIES = {
    "dead_letter": "A hash of the refused record's origin and bytes.",
    "refusal_status": "A hash of the refusal's id and of the record that caused this one.",
}


def _text(description: str, **more: str) -> Json:
    return {"type": "string", "description": description, **more}


def _output_headers(message_type: str) -> Json:
    identity = _IDENTITIES.get(message_type, "The verdict_id.")
    always = {
        "ce_id": _text(identity, pattern="^[0-9a-f]{64}$"),
        "ce_type": {"type": "string", "const": f"cellverdict.{message_type}"},
        "ce_source": _text("`/cellverdict/<prefix>`", pattern="^/cellverdict/[A-Za-z0-9._-]+$"),
        "ce_specversion": {"type": "string", "const": "1.0"},
        "content-type": {"type": "string", "const": "application/json"},
    }
    return {
        "type": "object",
        "description": "CloudEvents, in binary mode.",
        "required": list(always),
        "properties": always | {name: _text("That of the record that caused this one, if any.") for name in _TRACING},
    }


def _message(message_type: str) -> Json:
    message: Json = {
        "name": message_type,
        "summary": ALL_MODELS[message_type].__doc__,
        "payload": {"$ref": f"./schemas/{message_type}.schema.json"},
    }
    if message_type in INPUTS:
        headers = {name: _text("Optional W3C trace context. If well-formed, it is passed on.") for name in _TRACING}
        headers["cellverdict-source"] = _text('Optional JSON {"file", "line"}, which a dead letter gives as `source`.')
        return message | {"headers": {"type": "object", "properties": headers}}
    if message_type == "review":
        key = _text("Any key will do. The subject keeps its reviews in order if there are several partitions.")
        return message | {"bindings": {"kafka": {"key": key, "bindingVersion": "0.5.0"}}}
    says, pattern = _KEYS[message_type]
    return message | {
        "headers": _output_headers(message_type),
        "bindings": {"kafka": {"key": _text(says, pattern=pattern), "bindingVersion": "0.5.0"}},
    }


def _types_on(topic: str) -> list[str]:
    return [message_type for message_type in ALL_MODELS if _TOPIC_OF[message_type] == topic]


def _channel(topic: str) -> Json:
    return {
        "address": f"{{prefix}}.{topic}",
        "description": _TOPICS[topic],
        "parameters": {"prefix": {"$ref": "#/components/parameters/prefix"}},
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in _types_on(topic)},
    }


def _operation(topic: str, action: str) -> Json:
    return {
        "action": action,
        "channel": {"$ref": f"#/channels/{topic}"},
        "messages": [{"$ref": f"#/channels/{topic}/messages/{name}"} for name in _types_on(topic)],
    }


def document() -> Json:
    actions = {topic: "receive" if topic in (*INPUT_TOPICS, "reviews") else "send" for topic in _TOPICS}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "cellverdict",
            "version": str(FORMAT_VERSION),
            "description": "Judges emission test results. One JSON object a record; its `type` names the message. "
            "Operations are told from the service's side.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka", "description": "`cellverdict broker`"}},
        "channels": {topic: _channel(topic) for topic in _TOPICS},
        "operations": {f"{action}-{topic}": _operation(topic, action) for topic, action in actions.items()},
        "components": {
            "parameters": {"prefix": {"description": "CELLVERDICT_TOPIC_PREFIX", "default": "emissions"}},
            "messages": {message_type: _message(message_type) for message_type in ALL_MODELS},
        },
    }
