"""A script that reads an FST file with pywellen. On a damaged file, that library can abort its whole process.

It takes a pickled request on standard input, and writes pickled answers: a list of the file's variables and its time
scale, or the changes of each variable that is asked for. It imports nothing of ledwire, so that it starts quickly.
"""

import pickle
import sys
from collections.abc import Iterator
from typing import Any


def _answers(path: str, keys: list[int] | None) -> Iterator[object]:
    import pywellen

    waveform = pywellen.Waveform(path)
    variables: list[Any] = [variable for variable in waveform.all_vars() if not variable.is_string]
    if keys is not None:
        for key in keys:
            yield list(variables[key].signal)
        return
    # The fields of the reader's `_Variable`, as plain tuples.
    yield [(one.full_name, str(one.signal_ref), one.is_real, one.bitwidth or 1) for one in variables]
    scale = waveform.timescale
    yield (scale.factor, str(scale.unit)) if scale else None


def _serve() -> None:
    path, keys, search_path = pickle.load(sys.stdin.buffer)
    sys.path[:] = search_path  # to find the pywellen that the parent has found
    try:
        for answer in _answers(path, keys):
            pickle.dump(answer, sys.stdout.buffer)
    except BaseException as error:  # a panic in its Rust code is no Exception
        pickle.dump(ValueError(str(error)), sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
