"""Sends queued notices to MQTT and to notification URLs, in order, until each has taken them."""

import hashlib
import json
import logging
import urllib.request
from collections.abc import Callable
from functools import partial
from http.client import HTTPException

import apprise

from aggregator.model.config import AggregatorConfig
from aggregator.store import alerts
from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.mqtt import Connection
from noisecore.secret import read_secret
from noisecore.topics import Channel

log = logging.getLogger(__name__)

URLS_VARIABLE = "NOISEWATCH_ALERT_URLS"
_OWN_TOPIC_ID = "_aggregator"
_AT_ONCE = 200


class Delivery:
    """A URL may hold a secret, so the store and the log know it only by a digest."""

    def __init__(self, config: AggregatorConfig, connection: Connection) -> None:
        self._topics = config.mqtt.topics
        self._name = config.aggregator.name
        self._connection = connection
        self._senders: dict[str, Callable[[str], bool]] = {"mqtt": self._publish}
        self._failing: set[str] = set()
        # A full store cannot drop a notice, which must not be sent again for that.
        self._last_sent: dict[str, str] = {}
        logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)
        secret_urls = (read_secret(config.alerts.urls_file, URLS_VARIABLE) or "").split()
        for number, url in enumerate([*config.alerts.urls, *secret_urls], start=1):
            name = f"{url.partition(':')[0][:12]}-{hashlib.sha256(url.encode()).hexdigest()[:8]}"
            notifier = apprise.Apprise()
            if url.startswith(("http://", "https://")):
                self._senders[name] = partial(_post, url)
            elif notifier.add(url):
                self._senders[name] = partial(_notify, notifier)
            else:
                raise InputError(
                    f"alert URL {number} is neither http(s) nor one that Apprise knows"
                )

    @property
    def destinations(self) -> list[str]:
        return list(self._senders)

    def send(self, destination: str, notice: str) -> bool:
        return self._senders[destination](self._signed(notice))

    def send_waiting(self, store: Store) -> None:
        alerts.address_notices(store, self.destinations)
        for name in self._senders:
            for number, notice in alerts.waiting_notices(store, name, _AT_ONCE):
                if self._last_sent.get(name) != notice and not self.send(name, notice):
                    if name not in self._failing:
                        log.warning(
                            "alerts for %s wait: it cannot be reached, or refuses them", name
                        )
                    self._failing.add(name)
                    break
                self._failing.discard(name)
                self._last_sent[name] = notice
                alerts.drop_notice(store, number)
                del self._last_sent[name]

    def _signed(self, notice: str) -> str:
        return json.dumps(json.loads(notice) | {"aggregator": self._name}) if self._name else notice

    def _publish(self, notice: str) -> bool:
        own_id = f"{_OWN_TOPIC_ID}-{self._name}" if self._name else _OWN_TOPIC_ID
        station_id = json.loads(notice)["station"] or own_id
        return self._connection.publish(
            self._topics.of(station_id, Channel.ALERTS), notice.encode()
        )


def _post(url: str, notice: str) -> bool:
    try:
        request = urllib.request.Request(url, notice.encode(), {"Content-Type": "application/json"})
        with urllib.request.urlopen(request, timeout=10):
            return True
    except (OSError, HTTPException, ValueError):
        return False


def _notify(notifier: apprise.Apprise, text: str) -> bool:
    notice = json.loads(text)
    about = notice["station"] or f"aggregator {notice.get('aggregator', '')}".rstrip()
    title = f"{about}: {notice['subject']} {notice['state']}"
    kind = apprise.NotifyType.WARNING if notice["state"] == "raised" else apprise.NotifyType.SUCCESS
    return bool(notifier.notify(notice["message"], title, kind, apprise.NotifyFormat.TEXT))
