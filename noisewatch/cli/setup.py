"""`noisewatch setup`"""

import os
import shlex
import socket
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from noisecore.errors import InputError, NoisewatchError
from noisewatch.cli.output import say
from noisewatch.setup.choices import Choices, host_name, page_address

if TYPE_CHECKING:
    from noisewatch.setup.server import ServerSetup


def _port(text: str) -> Any:
    return typer.Option(min=1, max=65535, metavar="N", help=text)


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def setup(
    host: Annotated[
        str | None, _flag("--host", "The name or IP address by which stations reach this machine.")
    ] = None,
    folder: Annotated[
        Path | None, _flag("--dir", "Write only here. Default: /etc and /var/lib/noisewatch.")
    ] = None,
    mqtt_port: Annotated[int | None, _port("For the stations' records. Default: 8883.")] = None,
    http_port: Annotated[int | None, _port("For the page and joining. Default: 8443.")] = None,
    no_services: Annotated[bool, _flag("--no-services", "Install and start no units.")] = False,
    yes: Annotated[bool, _flag("--yes", "Ask nothing, and take the defaults.")] = False,
    timezone: Annotated[str | None, _flag("--timezone", "Of new stations.")] = None,
    admin: Annotated[str | None, _flag("--admin", "The administrator. Default: admin.")] = None,
    reset_password: Annotated[
        bool, _flag("--reset-password", "Give the administrator a new password.")
    ] = False,
    cert: Annotated[Path | None, _flag("--cert", "Your own certificate for the page.")] = None,
    key: Annotated[Path | None, _flag("--key", "Its key.")] = None,
    broker: Annotated[
        str | None, _flag("--broker", "A broker that you run, as mqtts://HOST:PORT or mqtt://...")
    ] = None,
    broker_ca: Annotated[Path | None, _flag("--broker-ca", "Its authority.")] = None,
    broker_user: Annotated[str | None, _flag("--broker-user", "Default: aggregator.")] = None,
    broker_password_file: Annotated[
        Path | None, _flag("--broker-password-file", "Default: NOISEWATCH_MQTT_PASSWORD.")
    ] = None,
    password_port: Annotated[int | None, _port("Also listen for clients with passwords.")] = None,
    influxdb: Annotated[str | None, _flag("--influxdb", "Mirror to InfluxDB at this URL.")] = None,
    grafana: Annotated[bool, _flag("--grafana", "Provision Grafana's dashboards.")] = False,
    compose: Annotated[
        bool, _flag("--compose", "Write Compose files and secrets for InfluxDB and Grafana.")
    ] = False,
) -> None:
    """Make this machine the server: certificates, broker, page, administrator and services.

    Run again, it keeps the authority, the secrets and your edits, and makes what is missing.
    """
    from noisewatch.setup.server import ServerSetup, adopt_service_variables

    choices = Choices(
        folder=folder,
        with_services=not no_services,
        host=host,
        mqtt_port=mqtt_port,
        http_port=http_port,
        password_port=password_port,
        timezone=timezone,
        admin=admin,
        reset_password=reset_password,
        cert_file=cert,
        key_file=key,
        broker=broker,
        broker_ca_file=broker_ca,
        broker_user=broker_user,
        broker_password_file=broker_password_file,
        influxdb_url=influxdb,
        grafana=grafana,
        compose=compose,
    )
    adopt_service_variables(choices)
    if not yes and sys.stdin.isatty():
        choices = _ask(choices)
    server = ServerSetup(choices, say)
    # The services' users must get through its folders, whatever root's own mask is.
    mask = os.umask(0o022)
    try:
        server.write()
    finally:
        os.umask(mask)
    if (account := server.make_administrator()) and not choices.password:
        print(f"Administrator: {account[0]}\nPassword: {account[1]}", flush=True)
        say("The password is shown only now. --reset-password makes another.")
    if choices.with_services:
        server.start()
    _check(server, choices)
    _name_next_steps(server, choices)


def _ask(choices: Choices) -> Choices:
    from aggregator.api.accounts import SHORTEST_PASSWORD, check_password
    from noisecore.times import find_zone
    from noisewatch.setup.server import administrators
    from noisewatch.setup.server_config import ServerConfig

    before = ServerConfig(choices).before
    if not choices.host and not (before and before.fleet):
        question = "By which name or IP address will stations reach this machine?"
        choices = replace(choices, host=_answer(question, socket.gethostname(), host_name))
    if not before and not choices.timezone:
        zone = _answer("The stations' time zone, such as Europe/Rome", _local_zone(), find_zone)
        choices = replace(choices, timezone=zone)
    is_open = not (before or choices.compose or choices.grafana or choices.influxdb_url)
    if is_open and typer.confirm("Add Grafana's dashboards, with InfluxDB?", err=True):
        in_docker = typer.confirm("Run those two with Docker Compose?", True, err=True)
        choices = replace(choices, compose=in_docker, grafana=not in_docker)
    if choices.reset_password or not administrators(before):
        question = (
            f"Password for the page ({SHORTEST_PASSWORD} characters or more; Enter makes one)"
        )
        password = _answer(question, "", lambda text: text and check_password(text), is_secret=True)
        choices = replace(choices, password=password or None)
    return choices


def _answer(
    question: str, default: str, check: Callable[[str], object], is_secret: bool = False
) -> str:
    while True:
        text: str = typer.prompt(
            question,
            default,
            hide_input=is_secret,
            confirmation_prompt=is_secret,
            show_default=not is_secret,
            err=True,
        )
        try:
            check(text)
        except InputError as error:
            say(str(error))
        else:
            return text


def _local_zone() -> str:
    return str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2] or "UTC"


def _check(server: "ServerSetup", choices: Choices) -> None:
    from noisewatch.setup.server_check import check_server

    findings = list(check_server(server.config, choices))
    for name, state, text in findings:
        say(f"{state:8}{name:14}{text}")
    if failed := [each.name for each in findings if each.state == "failed"]:
        raise NoisewatchError(
            f"the files are written, but the check failed for: {', '.join(failed)}. Mend that as"
            " it says above, and run `noisewatch setup` again"
        )


def _name_next_steps(server: "ServerSetup", choices: Choices) -> None:
    from aggregator.store.authority import Authority
    from noisewatch.setup.server import broker_ports

    fleet, config = server.fleet, shlex.quote(str(choices.config_file))
    authority = Authority(fleet.authority_dir)
    ports = {fleet.http_port: "the page, and joining", fleet.mqtt_port: "stations"}
    if not fleet.own_broker:
        others = set(broker_ports(choices.broker_file)) - {server.config.mqtt.port}
        ports |= dict.fromkeys(sorted(others), "other MQTT clients")
    print(f"Page: {page_address(fleet.host, fleet.http_port)}")
    print(f"Authority: {authority.certificate_file} (SHA-256 {authority.fingerprint})")
    print("Open these TCP ports:", ", ".join(f"{port} ({use})" for port, use in ports.items()))
    if fleet.own_broker:
        say(
            "The broker is yours. For stations that join by a code, it must trust that authority,"
            " and take a certificate's name as the user: see docs/deployment.md."
        )
    if not choices.with_services:
        say("Start it, or restart it, with:")
        if not fleet.own_broker:
            say(f"  mosquitto -c {shlex.quote(str(choices.broker_file))}")
        say(f"  noisewatch aggregator run --config {config}")
    sudo = "sudo " if choices.with_services else ""
    where = f" --config {config}" if choices.folder else ""
    say(f"Add a station: {sudo}noisewatch fleet add ID{where}")
