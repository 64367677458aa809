"""One small waveform, and ways to write and read capture files in tests."""

import zipfile

from ledwire.harness.common.capture import trace_of
from ledwire.harness.wiring.names import find_channel
from ledwire.traces.edges import EdgeStream, PinSource

# In microseconds: the W-5636 is powered up and REG1 is set to 15, which lights every LED at 2 mA.
CHANGES = [(0, 0), (1000, 1), (1050, 0), (1061, 1), (1811, 0), (1823, 1)]
END = 4000
SAMPLES = [next(level for time, level in reversed(CHANGES) if time <= us) for us in range(END)]


def write(path, content):
    if isinstance(content, dict):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in content.items():
                archive.writestr(name, data)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def changes(path, channel=None, pull=0, deglitch_ps=0, **options):
    """A channel's (microseconds from the start, level) pairs."""
    trace = trace_of(path, options)
    assert not trace.missing_time_base
    wire = PinSource(find_channel(trace, channel) if channel else trace.channels[0], pull)
    stream = EdgeStream(trace, [wire], options.get("threshold"), deglitch_ps)
    edges = [pair for block in stream for pair in zip(block.times.tolist(), block.levels.tolist())]
    return [(0, stream.initial)] + [((time - stream.start_ps) / 10**6, level) for time, level in edges]


def vcd(body=None, declarations="$var wire 1 ! EN $end", scale="1us"):
    body = body or "".join(f"#{time}\n{level}!\n" for time, level in CHANGES) + f"#{END}\n"
    return (
        f"$timescale {scale} $end\n$scope module top $end\n{declarations}\n$upscope $end\n$enddefinitions $end\n{body}"
    )


def table(header, row, rows=(*CHANGES, (END, 1))):
    """`row` is a function of seconds and level."""
    return "\n".join([*filter(None, [header]), *(row(us / 10**6, level) for us, level in rows), ""])


def session(samples=bytes(SAMPLES), **device):
    keys = {"capturefile": "logic-1", "samplerate": "1 MHz", "unitsize": 1, "probe1": "EN"} | device
    metadata = "[device 1]\n" + "".join(f"{key}={value}\n" for key, value in keys.items() if value is not None)
    return {"version": "2", "metadata": metadata, "logic-1-1": samples}
