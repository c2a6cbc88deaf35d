"""A command that is told to end clears up first."""

import math
import signal
import time

# `timeout` and a closing terminal each send two signals, and the second would cut that short.
_CLEARING_UP_S = 3.0


def unwind_on_signals() -> None:
    """The exit status is the shell's for that signal. One that is ignored stays so, for `nohup`."""
    told_s = -math.inf

    def unwind(number: int, _frame: object) -> None:
        nonlocal told_s
        if time.monotonic() - told_s > _CLEARING_UP_S:
            told_s = time.monotonic()
            raise SystemExit(128 + number)

    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, unwind)
