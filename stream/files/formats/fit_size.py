"""A quick walk over a FIT file's framing, so that one past the limits is refused before the slow decoding."""

import struct

from stream.files import limits

HRV_MESSAGE = 78
NO_INTERVAL = 0xFFFF


def check_fit_limits(data: bytes) -> None:
    layouts: dict[int, tuple[int, struct.Struct | None]] = {}
    at, messages, total_ms = data[0], 0, 0
    try:
        while at < len(data) - 2 and messages <= limits.ROWS and total_ms <= 1000 * limits.LONGEST_RECORDING_S:
            header, at, messages = data[at], at + 1, messages + 1
            if header & 0xC0 == 0x40:
                order, fields = ">" if data[at + 1] else "<", data[at + 4]
                is_hrv = struct.unpack_from(f"{order}H", data, at + 2)[0] == HRV_MESSAGE and fields == 1
                intervals = struct.Struct(f"{order}{data[at + 6] // 2}H") if is_hrv else None
                size, at = sum(data[at + 6 : at + 5 + 3 * fields : 3]), at + 5 + 3 * fields
                if header & 0x20:  # developers' fields follow
                    size, at = size + sum(data[at + 2 : at + 1 + 3 * data[at] : 3]), at + 1 + 3 * data[at]
                layouts[header & 0x0F] = size, intervals
            else:
                size, intervals = layouts[header >> 5 & 0x03 if header & 0x80 else header & 0x0F]
                if intervals:
                    values = intervals.unpack_from(data, at)
                    total_ms += sum(values) - NO_INTERVAL * values.count(NO_INTERVAL)
                at += size
    except (IndexError, KeyError, struct.error):
        pass  # damage is the decoder's to report
    limits.check_table(messages, 0)
    limits.check_duration(total_ms / 1000)
