"""How quickly a file past each limit is refused, with the process held to 1 GB. Linux only."""

import gzip
import resource
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

assert sys.platform != "win32"

GIGABYTE = 2**30
HOURS_49 = 49 * 3600


def _fit(messages: int) -> bytes:
    body = b"\x40\0\0\x4e\0\x01\0\x04\x84" + struct.pack("<B2H", 0, 500, 500) * messages
    return struct.pack("<BBHI4s", 12, 0x20, 2100, len(body), b".FIT") + body + b"\0\0"


FILES: dict[str, Callable[[], bytes]] = {
    "49 h, one column": lambda: b"400\n" * int(HOURS_49 / 0.4),
    "49 h, plain table": lambda: (
        b"time_s,rr_ms,cadence_spm\n" + b"".join(b"%.1f,400,170\n" % (n * 0.4) for n in range(int(HOURS_49 / 0.4)))
    ),
    "49 h, FIT": lambda: _fit(HOURS_49),
    "65 MB": lambda: b"800\n" * (65 * 2**18),
    "63 MB of rows": lambda: b"800\n" * (63 * 2**18),
    "63 MB on one line": lambda: b"800 " * (63 * 2**18),
    "1 GB in gzip": lambda: gzip.compress(bytes(GIGABYTE // 8), 1) * 8,
    "nested gzip": lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"800\n")))),
    "nested XML": lambda: b"<DeviceLog>" + b"<a>" * 5_000_000,
    "nested JSON": lambda: b'{"DeviceLog":' + b"[" * 5_000_000,
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        for name, make in FILES.items():
            path.write_bytes(make())
            began = time.perf_counter()
            result = subprocess.run(
                [sys.executable, "-m", "stridebeat", "analyze", path],
                capture_output=True,
                text=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (GIGABYTE, GIGABYTE)),
            )
            seconds = time.perf_counter() - began
            print(f"{name}: exit {result.returncode} in {seconds:.1f} s. {result.stderr.strip()[-140:]}")


if __name__ == "__main__":
    main()
