"""Signal processing: numbers in, numbers out, with no clock and no I/O. Internal; use `stridebeat`."""
