"""Making Mosquitto's dynamic-security plugin agree with the store on who is admitted.

The plugin drops a client's connections when it loses a role. A key without one may still finish
the handshake, but can neither write nor read.
"""

import json
import time
from collections.abc import Iterator, Mapping
from typing import Any

from aggregator.store import admissions
from aggregator.store.admissions import Admission
from aggregator.store.database import Store
from noisecore.config import MqttTable
from noisecore.errors import NoisewatchError
from noisecore.mqtt import Connection
from noisecore.topics import Channel, Topics

_CONTROL = "$CONTROL/dynamic-security/v1"
_PATIENCE_S = 8.0
_AT_ONCE = 100
_WRITTEN = (
    Channel.RECORDS,
    Channel.NOTES,
    Channel.HEALTH,
    Channel.STATUS,
    Channel.LIVE,
    Channel.ANSWERS,
)
_READ = (Channel.RECEIPTS, Channel.COMMANDS)
# The users of the ACL file that are no stations.
_OTHER_USERS = ("aggregator", "weather", "viewer")

Command = dict[str, Any]


class BrokerError(NoisewatchError):
    """The broker could not be told."""


def apply(settings: MqttTable, store: Store, decided: str | None = None) -> None:
    """Of the station just `decided` on, the store's word is taken to be the last.

    Of the others, no key is let back in or put out that the store may be too old to know about,
    as after a restore.
    """
    with Connection(settings, "aggregator", [f"{_CONTROL}/response"]) as connection:
        applied = None
        # Another process may have decided something meanwhile, and been overtaken by this one.
        while applied != (revision := admissions.revision(store)):
            applied, clients = revision, _clients(connection)
            commands: list[Command] = []
            for name, admission in admissions.every(store).items():
                commands += _for_keys(settings.topics, name, admission, clients, name == decided)
                commands += _for_password(name, admission, clients, name == decided)
            for first in range(0, len(commands), _AT_ONCE):
                _ask(connection, commands[first : first + _AT_ONCE])


def _for_keys(
    topics: Topics,
    station_id: str,
    admission: Admission,
    clients: Mapping[str, Command],
    is_decided: bool,
) -> Iterator[Command]:
    role = {"rolename": f"station {station_id}"}
    others = clients.keys() - {admission.key} if is_decided else admission.former_keys
    for name in others:
        if role in clients.get(name, {}).get("roles", ()):
            yield {"command": "removeClientRole", "username": name} | role
    if admission.key and admission.key not in clients:
        rights = [("publishClientSend", channel) for channel in _WRITTEN]
        rights += [("publishClientReceive", channel) for channel in _READ]
        rights += [("subscribeLiteral", channel) for channel in _READ]
        acls = [
            {"acltype": right, "topic": topics.of(station_id, channel), "allow": True}
            for right, channel in rights
        ]
        yield {"command": "createRole", "acls": acls} | role
        yield {"command": "createClient", "username": admission.key, "roles": [role]}


def _for_password(
    station_id: str, admission: Admission, clients: Mapping[str, Command], is_decided: bool
) -> Iterator[Command]:
    """The plugin is asked before the password file, so a disabled client there bars that name."""
    if station_id in _OTHER_USERS:
        return
    if admission.bars_password and not clients.get(station_id, {}).get("disabled"):
        yield {"command": "createClient", "username": station_id}
        yield {"command": "disableClient", "username": station_id}
    elif is_decided and not admission.bars_password and station_id in clients:
        yield {"command": "deleteClient", "username": station_id}


def _clients(connection: Connection) -> dict[str, Command]:
    found: dict[str, Command] = {}
    while True:
        page = {"verbose": True, "count": _AT_ONCE, "offset": len(found)}
        data = _ask(connection, [{"command": "listClients"} | page])[0]["data"]
        found |= {client["username"]: client for client in data["clients"]}
        if len(found) >= data["totalCount"] or not data["clients"]:
            return found


def _ask(connection: Connection, commands: list[Command]) -> list[Command]:
    deadline_s = time.monotonic() + _PATIENCE_S
    while not (connection.ready or connection.problem) and time.monotonic() < deadline_s:
        time.sleep(0.01)
    if not connection.publish(_CONTROL, json.dumps({"commands": commands}).encode()):
        raise BrokerError(connection.problem or "the broker does not answer")
    if not (messages := connection.receive(_PATIENCE_S, most=1)):
        raise BrokerError(
            "the broker's dynamic-security plugin does not answer; if `noisewatch setup` did not"
            " configure this broker, set fleet.own_broker = true"
        )
    responses: list[Command] = json.loads(messages[0].payload)["responses"]
    for response in responses:
        if (error := response.get("error")) and "already exists" not in error:
            raise BrokerError(f"the broker refuses {response['command']}: {error}")
    return responses
