"""A protocol, second by second, as the model athlete does it."""

from typing import NamedTuple

import numpy as np

from dsp.model.protocol import Step, parse_protocol
from dsp.model.samples import Floats

# Where the athlete is spent: as a level speed, or in watts. Long stages take them there sooner.
TOP = {False: 18.0, True: 325.0}
LONG_STAGE_S, LONG_STAGE_SHARE = 150, 0.94
LONGEST_TEST_S = 50 * 60
FIRST_EFFORT, LAST_EFFORT = 0.42, 1.02  # as shares of heart-rate reserve
USUAL_INCLINE_PCT = 1.0


class Loads(NamedTuple):
    in_watts: bool
    load: Floats
    incline_pct: Floats
    demand: Floats


def _cost(step: Step) -> float:
    return step.load * (1 + 0.045 * (step.incline_pct or 0))


def lay_out(text: str, rest_s: int, recovery_s: int) -> Loads:
    protocol = parse_protocol(text)
    steps: list[Step] = []
    for step in protocol.steps:
        top = TOP[protocol.in_watts] * (LONG_STAGE_SHARE if step.length_s >= LONG_STAGE_S else 1)
        spent = protocol.is_open and steps and _cost(steps[-1]) >= top
        if len(steps) > 1 and (spent or sum(one.length_s + protocol.pause_s for one in steps) > LONGEST_TEST_S):
            break
        steps.append(step)
    lowest, highest = min(map(_cost, steps)), max(map(_cost, steps))

    def row(step: Step) -> tuple[float, float, float]:
        share = (_cost(step) - lowest) / ((highest - lowest) or 1)
        incline_pct = USUAL_INCLINE_PCT if step.incline_pct is None else step.incline_pct
        return step.load, incline_pct, FIRST_EFFORT + (LAST_EFFORT - FIRST_EFFORT) * share

    standing = 0.0, row(steps[0])[1], 0.0
    rows = [standing] * round(rest_s if protocol.start_t is None else protocol.start_t)
    for number, step in enumerate(steps):
        rows += [standing] * round(protocol.pause_s * bool(number)) + [row(step)] * round(step.length_s)
    return Loads(protocol.in_watts, *np.array(rows + [row(steps[0])] * (recovery_s + 1)).T)
