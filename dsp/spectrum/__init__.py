"""From beats to band powers: the modulating signal, the SPWVD, the bands and their overlaps."""
