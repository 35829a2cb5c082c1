"""Tools for testing parsers: damaged samples, and runs under a cap on memory and time."""

import os
import subprocess
import sys
import textwrap
import warnings

import pytest
from hypothesis import strategies as st

from alpsgym.errors import DataWarning, InputError

TOKENS = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;|\"'#[]{}<>&:.-+/\\_0\xe9\xff"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\x1f\x8b", b"PK\3\4", b"\n\n", "１²−\u2028".encode()),
    *(b"nan", b"inf", b"-1", b"1e999", b"1e308", b"1e-400", b"9" * 20, b"9" * 5000, b"1,234"),
    *(b"10000000000", b"Total", b"n/a", b"31/02/2024", b"0000-00-00", b"25:61"),
]


@st.composite
def mutations(draw, *samples, edits=4):
    """One of the samples (bytes or text) after a few cuts, repeats and insertions, as bytes."""
    sample = draw(st.sampled_from(samples))
    content = sample.encode() if isinstance(sample, str) else sample
    for _ in range(draw(st.integers(1, edits))):
        start = draw(st.sampled_from(range(len(content) + 1)))
        stop = start + draw(st.sampled_from([0, 1, 1, 2, 5, 20, len(content)]))
        same = content[start:stop]
        new = draw(
            st.sampled_from(TOKENS) | st.binary(max_size=4) | st.sampled_from([b"", same * 2])
        )
        content = content[:start] + new + content[stop:]
    return content


def damaged(*samples):
    """Mostly `mutations` of the samples, and sometimes any bytes at all."""
    return st.one_of(*[mutations(*samples, edits=edits) for edits in (1, 3, 8)], st.binary())


def survives(read, path, content):
    """Write `content` to `path`; return `read(path)`, or `None` if that raises `InputError`.

    Any other exception, and any warning but `DataWarning`, fails the test.
    """
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", DataWarning)
        try:
            return read(path)
        except InputError as error:
            assert 0 < len(str(error)) < 5000
            return None


_CAPPED = """\
import resource
resource.setrlimit(resource.RLIMIT_AS, ({memory}, {memory}))
resource.setrlimit(resource.RLIMIT_CPU, ({seconds}, {seconds}))
from alpsgym.errors import InputError

def refused(function, *args, **kwargs):
    try:
        function(*args, **kwargs)
    except InputError as error:
        print(error)
    else:
        raise SystemExit(f"not refused: {{args!r:.200}}")

"""


def run_capped(code, *, megabytes=1024, seconds=20, cwd=None):
    """Run Python code in a new process with this much address space and CPU time.

    Returns the lines that it printed, and fails the test if it does not end normally. The code may
    call `refused(function, *args)`, which prints the `InputError` that the call must raise.
    """
    if sys.platform != "linux":
        pytest.skip("the cap on address space is enforced on Linux only")
    program = _CAPPED.format(memory=megabytes * 2**20, seconds=seconds) + textwrap.dedent(code)
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", program],
        cwd=cwd,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"},
        capture_output=True,
        encoding="utf-8",
        timeout=20 * seconds,
    )
    assert done.returncode == 0, f"exit {done.returncode}\n{done.stdout}\n{done.stderr[-3000:]}"
    return done.stdout.splitlines()
