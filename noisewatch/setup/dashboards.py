"""Grafana's provisioning, and the Compose files that run it with InfluxDB."""

import json
import re
import secrets
import shutil
from pathlib import Path

from aggregator.model.config import InfluxTable
from noisecore.files import PRIVATE, PUBLIC, write_whole
from noisewatch.setup.shipped import shipped

GRAFANA_DIR = Path("/etc/grafana")
DATASOURCE = "provisioning/datasources/noisewatch.yaml"
_PROVIDER = "provisioning/dashboards/noisewatch.yaml"


def write_grafana(folder: Path, influxdb: InfluxTable, token: str | None) -> None:
    """For a Grafana on this machine, whose own folder `folder` may be."""
    shutil.copytree(shipped("deploy/grafana/dashboards"), folder / "noisewatch", dirs_exist_ok=True)
    provider = shipped(f"deploy/grafana/{_PROVIDER}").read_text()
    path = _scalar(str(folder / "noisewatch"))
    _write_new(folder / _PROVIDER, provider.replace(f"{GRAFANA_DIR}/noisewatch", path))
    login = f"{influxdb.username}:{token}" if influxdb.username else token
    text = shipped(f"deploy/grafana/{DATASOURCE}").read_text().partition("\n")[2]
    for variable, value in {
        "$NOISEWATCH_INFLUXDB_URL": influxdb.url,
        "$NOISEWATCH_INFLUXDB_DATABASE": influxdb.database,
        "Token $NOISEWATCH_INFLUXDB_TOKEN": f"Token {login or 'none'}",
    }.items():
        text = text.replace(variable, _scalar(value))
    _write_new(folder / DATASOURCE, text, PRIVATE)


def write_compose(folder: Path, influxdb_token: str) -> Path:
    """Returns the folder in which to run `docker compose up -d`."""
    compose, source = folder / "compose", shipped("deploy/compose/compose.yaml").read_text()
    _write_new(compose / "compose.yaml", source)
    overlay = shipped("deploy/compose/dashboards-only.yaml").read_text()
    _write_new(compose / "compose.override.yaml", overlay)
    for name in (DATASOURCE, _PROVIDER):
        _write_new(folder / "grafana" / name, shipped(f"deploy/grafana/{name}").read_text())
    dashboards = folder / "grafana/dashboards"
    shutil.copytree(shipped("deploy/grafana/dashboards"), dashboards, dirs_exist_ok=True)
    env_file = compose / ".env"
    lines = env_file.read_text().splitlines() if env_file.exists() else []
    present = {line.partition("=")[0] for line in lines}
    for name in sorted(set(re.findall(r"\$\{(\w+):\?", source)) - present):
        value = influxdb_token if name.endswith("INFLUXDB_TOKEN") else secrets.token_hex(24)
        lines.append(f"{name}={value}")
    write_whole(env_file, "\n".join(lines) + "\n")
    return compose


def _scalar(text: str) -> str:
    """For YAML in which Grafana expands a single dollar."""
    return json.dumps(text.replace("$", "$$"))


def _write_new(path: Path, text: str, mode: int = PUBLIC) -> None:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text, mode)
