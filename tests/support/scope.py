"""A bench's pins as a scope would save them: simulated RC curves."""

import math

import numpy as np

RC_PER_RISE = math.log(0.7 / 0.3)


def volts_of(edges, times, low, high, rise_ns, fall_ns):
    volts = np.full(len(times), float(high if edges[0][1] else low))
    for time, level in edges[1:]:
        at, target = np.searchsorted(times, time), high if level else low
        constant = (rise_ns if level else fall_ns) * 1000 / RC_PER_RISE
        volts[at:] = target + (volts[at] - target) * np.exp((times[at] - times[at:]) / constant)
    return volts


def scoped(bench, path, step_ns=20, low=0.0, high=3.3, rise_ns=100, fall_ns=60):
    times = np.arange(0, bench.now, step_ns * 1000)
    columns = [volts_of(edges, times, low, high, rise_ns, fall_ns) for edges in bench.edges.values()]
    header = ",".join(["Time (s)", *(f"{pin} (V)" for pin in bench.edges)])
    np.savetxt(path, np.transpose([times / 1e12, *columns]), ["%.9f"] + ["%.4f"] * len(columns), ",", header=header)
    return path
