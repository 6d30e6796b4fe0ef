"""Drawing charts in a second process.

The chart library takes half a second to start, and holds the interpreter while it draws. A helper
starts it while a large log is read, and draws while the rest of the page is made.
"""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar

_SCRIPT = """
import json, sys, vl_convert
draw = lambda spec: vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
draw({"data": {"values": [{"a": 1}]}, "mark": "bar", "encoding": {"x": {"field": "a"}}})
json.dump(list(map(draw, json.load(sys.stdin))), sys.stdout)
"""
_HELPER: ContextVar["subprocess.Popen[str] | None"] = ContextVar("helper", default=None)


@contextmanager
def standing_by() -> Iterator[None]:
    """Keep a helper ready for the next page that is made within."""
    pipe = subprocess.PIPE
    command = [sys.executable, "-P", "-c", _SCRIPT]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as helper:
        token = _HELPER.set(helper)
        try:
            yield
        finally:
            _HELPER.reset(token)
            helper.kill()


@contextmanager
def meanwhile(specs: Sequence[str]) -> Iterator[dict[str, str]]:
    """Afterwards the dictionary has each spec's SVG, unless the helper is absent or fails."""
    helper, drawn = _HELPER.get(), dict[str, str]()
    if helper is None or helper.poll() is not None:
        yield drawn
        return
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(helper.communicate, json.dumps(specs))
        yield drawn
    if helper.returncode == 0:
        drawn.update(zip(specs, json.loads(reply.result()[0]), strict=True))
