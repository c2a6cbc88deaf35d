"""What the long-running commands have in common."""

import logging
import os
import signal
import threading


def start_daemon() -> threading.Event:
    """Log as a service does, and return the event that SIGINT, SIGTERM and SIGHUP set."""
    # The journal adds the time itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", force=True)
    for package in ("noisecore", "station", "aggregator", "noisewatch"):
        logging.getLogger(package).setLevel(
            logging.DEBUG if os.environ.get("NOISEWATCH_DEBUG") else logging.INFO
        )
    return stop_on_signal()


def stop_on_signal() -> threading.Event:
    stop = threading.Event()
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):
        # Setting an event takes its lock, which the interrupted code may be holding.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
