"""What runs beside ingest: the web server, the scheduler and the mirror."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

from aggregator.daemon.jobs.schedule import Periodic
from aggregator.daemon.jobs.timekeeping import Timekeeper
from aggregator.daemon.vitals import Vitals
from aggregator.model.config import AggregatorConfig
from noisecore.mqtt import Connection

log = logging.getLogger(__name__)


@contextmanager
def companions(
    config: AggregatorConfig,
    connection: Connection,
    problems: Callable[[], list[str]],
    timekeeper: Timekeeper | None = None,
    vitals: Vitals | None = None,
) -> Iterator[None]:
    """They have their own threads and connections to the store, so none can hold up a receipt."""
    jobs: list[Periodic] = []

    def all_problems() -> list[str]:
        return [*problems(), *filter(None, (job.problem for job in jobs))]

    with ExitStack() as stack:
        if port := config.aggregator.http_port:
            from aggregator.outputs.web.server import serving

            stack.enter_context(serving(config.aggregator, port, all_problems, config))
        if config.fleet and not config.fleet.own_broker:
            from aggregator.daemon.admissions import keeping_broker_told

            stack.enter_context(keeping_broker_told(config, connection))
        if config.influxdb:
            stack.enter_context(_mirroring(config))
        if find_spec("apprise"):
            from aggregator.daemon.jobs.scheduler import scheduled

            jobs += stack.enter_context(scheduled(config, connection, timekeeper, vitals))
        else:
            log.warning("without the 'aggregator' extra there are no alerts and no periodic jobs")
        yield


@contextmanager
def _mirroring(config: AggregatorConfig) -> Iterator[None]:
    from aggregator.outputs.mirror import service as mirror

    stop = threading.Event()
    thread = threading.Thread(target=mirror.run, args=(config, stop), name="mirror", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(5)
