"""A broker at QoS 0, with retained messages and last wills, and links to it that misbehave."""

import json

from noisecore.health import OFFLINE, ONLINE
from noisecore.mqtt import Message


class Killed(BaseException):
    """Ends a service where it stands."""


def matches(pattern, topic):
    wanted, parts = pattern.split("/"), topic.split("/")
    return len(wanted) == len(parts) and all(
        one in ("+", other) for one, other in zip(wanted, parts, strict=True)
    )


class Broker:
    def __init__(self, chance):
        self.chance, self.links, self.retained, self.is_up = chance, [], {}, True
        #: Every notice of an alert, as an operator who subscribes would get it.
        self.notices = []
        self._late = []

    def tick(self):
        for link in self.links:
            link.follow(self.is_up and "cut off" not in link.host.troubles)
        late, self._late = self._late, []
        self.chance.shuffle(late)
        for link, message in late:
            if link.ready:
                link.inbox.append(message)

    def lose_everything(self):
        self.retained, self._late = {}, []
        for link in self.links:
            link.inbox, link.ready = [], False

    def route(self, sender, topic, payload, retain):
        if retain:
            self.retained[topic] = payload
        if topic.endswith("/alerts"):
            self.notices.append(json.loads(payload))
        for link in self.links:
            if link.ready and link.wants(topic):
                troubles = sender.host.troubles | link.host.troubles
                if "loses messages" in troubles and self.chance.random() < 0.5:
                    continue
                message = Message(topic, payload)
                # MQTT keeps a topic's order, but a batch that is sent again may overtake the first.
                is_batch = topic.endswith(("/records", "/receipts"))
                if is_batch and "delays messages" in troubles and self.chance.random() < 0.5:
                    self._late.append((link, message))
                else:
                    link.inbox += [message] * (1 + ("repeats messages" in troubles))


class Link:
    """Stands in for `noisecore.mqtt.Connection`."""

    problem = "the broker cannot be reached"

    def __init__(self, broker, host, _settings, _name, topics, status_topic=None, is_wanted=None):
        self.broker, self.host, self._topics = broker, host, topics
        self._status_topic, self._is_wanted = status_topic, is_wanted or (lambda _: True)
        self.inbox, self.ready, self.sessions, self.overflows = [], False, 0, 0

    def __enter__(self):
        self.broker.links.append(self)
        return self

    def __exit__(self, *_):
        self.follow(False)
        self.broker.links.remove(self)

    def wants(self, topic):
        return any(matches(own, topic) for own in self._topics) and self._is_wanted(topic)

    def follow(self, is_reachable):
        if is_reachable == self.ready:
            return
        self.ready = is_reachable
        if is_reachable:
            self.sessions += 1
            kept = self.broker.retained.items()
            self.inbox += [Message(topic, data, True) for topic, data in kept if self.wants(topic)]
        if self._status_topic and self.broker.is_up:
            self.broker.route(self, self._status_topic, ONLINE if is_reachable else OFFLINE, True)

    def mend(self):
        pass

    def publish(self, topic, payload, *, retain=False):
        if "dies before its receipt" in self.host.troubles and topic.endswith("/receipts"):
            raise Killed
        if self.ready:
            self.broker.route(self, topic, payload, retain)
        return self.ready

    def receive(self, _timeout_s=0.0, most=500):
        taken, self.inbox = self.inbox[:most], self.inbox[most:]
        return taken
