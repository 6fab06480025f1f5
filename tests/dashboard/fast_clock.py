"""`stridebeat` with a sensor clock that runs fast, to match virtual sensors played at that speed."""

import sys
import time
from functools import partialmethod

from stream.ble import source
from stridebeat._cli import main

speed = float(sys.argv.pop(1))
source.BluetoothSource.__init__ = partialmethod(source.BluetoothSource.__init__, clock=lambda: speed * time.monotonic())
main()
