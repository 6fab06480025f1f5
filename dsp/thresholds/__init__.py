"""Finding VT1 and VT2, during the test and after it."""
