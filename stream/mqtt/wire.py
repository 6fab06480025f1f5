"""What every MQTT message has."""

from typing import NamedTuple

SCHEMA = 1


class Message(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool
