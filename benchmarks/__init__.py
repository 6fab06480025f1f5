"""Measurements of speed, memory and accuracy. Run each as `python -m benchmarks.NAME`."""

import os

# One thread, as the service uses, and the same for every peer.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
