"""Runs the Python package on a u64le file held as a NumPy array: TRACE POLICIES. Loading is not timed."""

import sys
import time

import cachecurve
import numpy as np

keys = np.fromfile(sys.argv[1], dtype="<u8")
started = time.perf_counter()
results = cachecurve.curve(keys, sys.argv[2])
print(time.perf_counter() - started, results.to_pandas().to_csv(), sep="\n")
