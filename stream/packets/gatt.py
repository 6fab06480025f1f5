"""The services and characteristics in use. Session files name a channel by its key here."""

from typing import Literal

Role = Literal["strap", "pod", "machine"]


def _standard(number: int) -> str:
    return f"0000{number:04x}-0000-1000-8000-00805f9b34fb"


CHANNELS = {
    "heart_rate": _standard(0x2A37),
    "running": _standard(0x2A53),
    "cycling_cadence": _standard(0x2A5B),
    "cycling_power": _standard(0x2A63),
    "treadmill": _standard(0x2ACD),
    "indoor_bike": _standard(0x2AD2),
    "battery": _standard(0x2A19),
    "pmd_control": "fb005c81-02e7-f387-1cad-8acd2d8df0c8",
    "pmd_data": "fb005c82-02e7-f387-1cad-8acd2d8df0c8",
}
SERVICES: dict[Role, tuple[str, ...]] = {
    "strap": (_standard(0x180D),),
    "pod": (_standard(0x1814), _standard(0x1816), _standard(0x1818)),
    "machine": (_standard(0x1826),),
}
# What each role may talk by. All that a device offers are listened to, since some offer one and use another.
ROLE_CHANNELS: dict[Role, tuple[str, ...]] = {
    "strap": ("heart_rate",),
    "pod": ("running", "cycling_power", "cycling_cadence"),
    "machine": ("treadmill", "indoor_bike", "cycling_power", "running", "cycling_cadence"),
}
