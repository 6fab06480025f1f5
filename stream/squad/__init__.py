"""Several athletes at once: the squad file, and tests split between a gateway and an analyser."""
