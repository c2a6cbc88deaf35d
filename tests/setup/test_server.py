import base64
import http.client
import os
import re
import shutil
import socket
import ssl
import subprocess
import sys
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import yaml
from cryptography import x509
from typer.testing import CliRunner

from aggregator.api.accounts import Accounts
from aggregator.daemon.jobs.certificates import tend
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web.logins import Logins, TooManyAttemptsError
from aggregator.outputs.web.server import serving
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore.config import load
from noisecore.errors import InputError
from noisewatch.cli.asking import open_fleet
from noisewatch.cli.main import build_app
from noisewatch.setup import services
from noisewatch.setup.choices import Choices, host_name
from noisewatch.setup.server import ServerSetup
from tests.support.servers import (
    Mosquitto,
    Process,
    free_port,
    listens,
    program,
    service,
    wait_for,
)

ROOT = Path(__file__).parents[2]
HOST = "noise.example.org"
NOW = datetime.now(UTC)


def attempt(folder, *flags):
    arguments = ["setup", "--dir", folder, "--no-services", "--yes", *flags]
    return CliRunner().invoke(build_app(), list(map(str, arguments)))


def set_up(folder, *flags):
    result = attempt(folder, *flags)
    assert result.exit_code == 0, (result.output, result.exception)
    return result


def first(host="localhost"):
    return ["--host", host, "--mqtt-port", free_port(), "--http-port", free_port()]


def written(folder, **choices):
    """Without the check, which takes the time."""
    ports = {"mqtt_port": free_port(), "http_port": free_port(), "host": "localhost"}
    server = ServerSetup(Choices(folder, with_services=False, **ports | choices), print)
    server.write()
    return server.config


def config_of(folder):
    return load(folder / "aggregator.toml", AggregatorConfig)


def strict(folder):
    context = ssl.create_default_context(cafile=folder / "authority/ca.crt")
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    return context


def shown(folder, port, name="localhost"):
    context = strict(folder)
    mqtt = config_of(folder).mqtt
    context.load_cert_chain(mqtt.cert_file, mqtt.key_file)
    with (
        socket.create_connection(("127.0.0.1", port)) as plain,
        context.wrap_socket(plain, server_hostname=name) as secured,
    ):
        return x509.load_der_x509_certificate(secured.getpeercert(True))


def status(folder, login, method="GET", path="/api/stations", secure=True):
    port = config_of(folder).aggregator.http_port
    link = http.client.HTTPConnection("127.0.0.1", port)
    if secure:
        link = http.client.HTTPSConnection("127.0.0.1", port, context=strict(folder))
    basic = base64.b64encode(login.encode()).decode()
    link.request(method, path, headers={"Authorization": f"Basic {basic}"})
    answer = link.getresponse().status
    link.close()
    return answer


def contents(folder, *names):
    return [(folder / name).read_bytes() for name in names]


def test_a_server_runs_as_it_is_written_and_takes_up_a_renewed_certificate(tmp_path):
    result = set_up(tmp_path, *first())
    config, password = config_of(tmp_path), re.search(r"Password: (\S+)", result.stdout)[1]
    ports = config.mqtt.port, config.aggregator.http_port
    assert all(str(port) in result.stdout.partition("Open these")[2] for port in ports)
    assert not any(map(listens, ports))
    for path in filter(Path.is_file, tmp_path.rglob("*")):
        assert password.encode() not in path.read_bytes()
        if path.suffix == ".key" or path.parent.name == "secrets":
            assert path.stat().st_mode & 0o077 == 0
    command = [program("mosquitto"), "-c", tmp_path / "mosquitto.conf"]
    with (
        Process(command, tmp_path / "broker.log"),
        service("aggregator", tmp_path / "aggregator.toml") as aggregator,
    ):
        aggregator.wait_for_log("connected").wait_for_log("serving on https")
        token = (tmp_path / "secrets/http-token").read_text().strip()
        logins = [f"admin:{password}", f"any:{token}", "admin:wrong", f"other:{password}"]
        assert [status(tmp_path, login) for login in logins] == [200, 200, 401, 401]
        assert "warning" not in set_up(tmp_path).stderr
        old_end = shown(tmp_path, ports[0]).not_valid_after_utc
        assert tend(config, old_end - timedelta(days=100)) == {"certificate": None}
        assert shown(tmp_path, ports[1]).not_valid_after_utc == old_end
        assert tend(config, old_end - timedelta(days=10)) == {"certificate": None}
        new_end = old_end + timedelta(days=387)
        wait_for(lambda: all(shown(tmp_path, p).not_valid_after_utc == new_end for p in ports))
        wait_for(lambda: status(tmp_path, "", path="/health") == 200)
    assert password not in aggregator.log


def test_a_second_run_keeps_secrets_and_edits_and_mends_what_is_missing(tmp_path):
    set_up(tmp_path, *first())
    for name, edit in {
        "aggregator.toml": '\n# Ours.\n[site]\ntimezone = "Europe/Rome"\n',
        "mosquitto.conf": "max_connections 500\n",
    }.items():
        (tmp_path / name).write_text((tmp_path / name).read_text() + edit)
    kept = ["aggregator.toml", "mosquitto.conf", "authority/ca.crt", "authority/ca.key"]
    kept += ["secrets/http-token", "broker/roles.json"]
    before = contents(tmp_path, *kept)
    shutil.rmtree(tmp_path / "tls")
    (tmp_path / "authority/aggregator.key").unlink()
    assert "Password" not in set_up(tmp_path).stdout
    assert contents(tmp_path, *kept) == before

    result = set_up(tmp_path, "--mqtt-port", port := free_port(), "--reset-password")
    assert (config_of(tmp_path).fleet.mqtt_port, config_of(tmp_path).mqtt.port) == (port, port)
    assert "max_connections 500" in (tmp_path / "mosquitto.conf").read_text()
    password = re.search(r"Password: (\S+)", result.stdout)[1]
    assert Accounts(tmp_path / "data").role_of("admin", password) == "administrator"


def test_a_new_name_is_added_to_those_that_stations_use(tmp_path):
    written(tmp_path, host="192.0.2.7")
    assert written(tmp_path, host=HOST).aggregator.http_host == "0.0.0.0"
    for check in (["-verify_ip", "192.0.2.7"], ["-verify_hostname", HOST]):
        verify = ["openssl", "verify", "-x509_strict", "-purpose", "sslserver", *check]
        verify += ["-CAfile", "authority/ca.crt", "tls/server.crt"]
        assert subprocess.check_output(verify, cwd=tmp_path, text=True).endswith("OK\n")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Noise.Example.org.", HOST),
        ("[2001:DB8::1]", "2001:db8::1"),
        ("città.it", "xn--citt-3na.it"),
    ],
)
def test_a_host_is_spelt_as_in_a_certificate(text, name):
    assert host_name(text) == name


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give --host"),
        *((["--host", host], "is no host") for host in ("a:80", "0.0.0.0", "1.2.3.999", "a\nb")),
        (["--host", "a", "--mqtt-port", "8443"], "must all differ"),
        (["--host", "a", "--timezone", "Rome/Europe"], "timezone"),
        (["--host", "a", "--admin", "a:b"], "cannot name an account"),
        (["--host", "a", "--cert", "absent.pem"], "is not a file"),
        (["--host", "a", "--cert", __file__], "cannot serve HTTPS"),
        (["--host", "a", "--broker", "a"], "mqtts://HOST:PORT"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, flags, message):
    error = attempt(tmp_path / "new", *flags).exception
    assert isinstance(error, InputError)
    assert message in str(error)
    assert not (tmp_path / "new").exists()


def test_a_lost_key_of_the_authority_is_not_replaced_in_silence(tmp_path):
    written(tmp_path)
    (tmp_path / "authority/ca.key").unlink()
    assert "restore it" in str(attempt(tmp_path).exception)


def test_an_edit_that_breaks_the_broker_fails_the_check(tmp_path):
    written(tmp_path)
    (tmp_path / "mosquitto.conf").write_text("no_such_option 1\n")
    result = attempt(tmp_path)
    assert "failed for: broker" in str(result.exception)
    assert "no_such_option" in result.stderr


def test_an_existing_broker_and_certificate_are_used_and_the_expiry_is_an_alert(tmp_path):
    issued = (
        Authority(tmp_path / "other").create().issue_server(["localhost"], NOW - timedelta(390))
    )
    (own := tmp_path / "own.pem").write_bytes(issued.certificate + issued.key)
    folder = tmp_path / "server"
    assert "will not do" in str(attempt(folder, "--host", HOST, "--cert", own).exception)
    with Mosquitto(tmp_path) as broker:
        address = f"mqtt://127.0.0.1:{broker.port}"
        result = set_up(folder, *first(), "--cert", own, "--broker", address)
        assert re.findall(r"^ok +(\w+)", result.stderr, re.M) == ["certificates", "broker", "page"]
        assert not (folder / "mosquitto.conf").exists()
        with (
            service("aggregator", folder / "aggregator.toml"),
            open_fleet(folder / "data", None) as network,
        ):
            [alert] = wait_for(lambda: list(network.alerts()))
    assert f"own.pem expires on {NOW + timedelta(7):%Y-%m-%d}" in alert.message


def test_an_authority_near_its_end_and_a_failed_renewal_are_alerts(tmp_path):
    config = written(tmp_path)
    assert "join every station" in tend(config, NOW + timedelta(29.5 * 365))["certificate"]
    (tmp_path / "authority/ca.key").unlink()
    found = tend(config, NOW + timedelta(31 * 365))["certificate"]
    assert "cannot be renewed" in found
    assert "server.crt expired" in found


def test_the_installers_example_is_replaced_but_a_working_configuration_is_kept(tmp_path):
    shutil.copy(ROOT / "config.example.toml", tmp_path / "aggregator.toml")
    assert not written(tmp_path).fleet.own_broker
    (old := tmp_path / "old").mkdir()
    (old / "aggregator.toml").write_text('[aggregator]\ndata_dir = "d"\n[mqtt]\nport = 1884\n')
    config = written(old)
    assert config.fleet.own_broker
    assert (config.mqtt.port, config.mqtt.ca_file) == (1884, None)
    assert config.aggregator.data_dir == old / "d"


def test_a_viewer_only_reads_and_no_password_counts_without_https(tmp_path):
    settings = written(tmp_path).aggregator
    Accounts(settings.data_dir).put("guest", "viewer", "a long password")
    login = "guest:a long password"
    with serving(settings, settings.http_port, list):
        assert [status(tmp_path, login, method) for method in ("GET", "DELETE")] == [200, 403]
        assert [status(tmp_path, "guest:x") for _ in range(11)] == [401] * 10 + [429]
        assert status(tmp_path, login) == 429
    plain = settings.model_copy(update={"http_cert_file": None, "http_key_file": None})
    with serving(plain, settings.http_port, list):
        assert status(tmp_path, login, secure=False) == 401


def test_wrong_passwords_shut_out_their_own_network_for_ten_minutes(tmp_path):
    Store(tmp_path, create=True).close()
    (accounts := Accounts(tmp_path)).put("a", "operator", "a long password")
    now_s = [0]
    logins = Logins(accounts, lambda: now_s[0])
    for number in range(10):
        assert logins.role_of("a", "wrong", f"2001:db8::{number}") is None
    with pytest.raises(TooManyAttemptsError):
        logins.role_of("a", "a long password", "2001:db8::ff")
    assert logins.role_of("a", "a long password", "192.0.2.1") == "operator"
    now_s[0] = 600
    assert logins.role_of("a", "a long password", "2001:db8::ff") == "operator"
    accounts.put("a", "operator", "another password")
    assert logins.role_of("a", "a long password", "192.0.2.1") is None


def test_compose_gets_every_secret_once_and_shares_the_token(tmp_path):
    config = written(tmp_path, compose=True)
    env_file = tmp_path / "compose/.env"
    secrets = dict(line.split("=") for line in env_file.read_text().splitlines())
    text = (tmp_path / "compose/compose.yaml").read_text()
    assert set(secrets) == set(re.findall(r"\$\{(\w+)", text))
    assert secrets["NOISEWATCH_INFLUXDB_TOKEN"] == config.influxdb.token_file.read_text().strip()
    assert env_file.stat().st_mode & 0o077 == 0
    for mount in yaml.safe_load(text)["services"]["grafana"]["volumes"][1:]:
        assert (tmp_path / "compose" / mount.partition(":")[0]).is_dir()
    before = env_file.read_text()
    written(tmp_path, compose=True)
    assert env_file.read_text() == before


def test_fleet_commands_find_the_installed_network(tmp_path, monkeypatch):
    written(tmp_path)
    monkeypatch.setattr(services, "CONFIG_DIR", tmp_path)
    assert open_fleet(None, None).data_dir == tmp_path / "data"
    assert open_fleet(tmp_path / "other", None).settings.fleet is None


def test_the_units_of_another_folder_are_drop_ins_that_systemd_accepts(tmp_path):
    text = services.unit_for("aggregator", Path("/srv/a b/aggregator.toml"), [Path("/srv/a b")])
    services.write_unit("aggregator", text, tmp_path)
    services.write_unit("broker", services.unit_text("broker", {}), tmp_path)
    units = sorted(tmp_path.glob("*.service"))
    assert [unit.read_text() for unit in units] == [
        (ROOT / "systemd" / unit.name).read_text() for unit in units
    ]
    drop_in = Path(f"{units[0]}.d/paths.conf").read_text()
    assert '--config "/srv/a b/aggregator.toml"\n' in drop_in
    assert 'ReadWritePaths="/srv/a b"\n' in drop_in
    verify = ["systemd-analyze", "verify", "--recursive-errors=no", *units]
    verified = subprocess.run(verify, capture_output=True, text=True, check=False)
    assert (verified.returncode, verified.stderr) == (0, "")


def test_setup_works_from_a_wheel_which_holds_the_deploy_files_and_no_secret(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    left_out = shutil.ignore_patterns(".*", "tests", "build", "*.egg-info", "*.so", "__pycache__")
    shutil.copytree(ROOT, source, ignore=left_out)
    (source / "deploy/compose/.env").write_text("SECRET=1")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    # Without a compiler the kernel is left out, which is quicker.
    subprocess.run(build, check=True, capture_output=True, env=os.environ | {"CC": "false"})
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    files = site / "noisewatch/setup/files"
    for pattern in ("systemd/*", "deploy/grafana/dashboards/*", "deploy/compose/*.yaml"):
        for path in ROOT.glob(pattern):
            assert (files / path.relative_to(ROOT)).read_bytes() == path.read_bytes()
    assert not list(site.rglob(".env"))
    shutil.rmtree(source)
    (files / "deploy/grafana/dashboards/year.json").write_text("from the wheel")
    command = [sys.executable, "-m", "noisewatch", "setup", "--dir", "server", "--no-services"]
    command += map(str, [*first("127.0.0.1"), "--yes", "--grafana"])
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, check=True)
    grafana = tmp_path / "server/grafana"
    [provider] = yaml.safe_load((grafana / "provisioning/dashboards/noisewatch.yaml").read_text())[
        "providers"
    ]
    assert Path(provider["options"]["path"], "year.json").read_text() == "from the wheel"
    [data] = yaml.safe_load((grafana / "provisioning/datasources/noisewatch.yaml").read_text())[
        "datasources"
    ]
    assert (data["url"], data["jsonData"]["dbName"]) == ("http://127.0.0.1:8086", "noisewatch")


def test_stations_are_sent_to_a_broker_on_another_machine(tmp_path):
    choices = Choices(tmp_path, False, HOST, broker="mqtts://broker.example.org:8884")
    fleet = ServerSetup(choices, print).fleet
    assert (fleet.host, fleet.mqtt_host, fleet.mqtt_port) == (HOST, "broker.example.org", 8884)
