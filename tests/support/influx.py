"""A real InfluxDB 1 and a real VictoriaMetrics on loopback."""

import json
from urllib.parse import urlencode

import urllib3

from aggregator.model.config import InfluxTable
from aggregator.outputs.mirror.service import catch_up
from aggregator.store.database import Store
from tests.support.servers import Process, free_port, listens, program, wait_for

DATABASE = "noise"


class _Database(Process):
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def start(self):
        super().start()
        wait_for(lambda: listens(self.port) or not self.running, what=self.command[0])
        assert self.running, self.log
        return self

    def table(self, database=DATABASE, **keys):
        return InfluxTable(url=self.url, database=database, **keys)

    def fill(self, data_dir, database=DATABASE, **keys):
        with Store(data_dir) as store:
            return catch_up(store, self.table(database, **keys))


class Influx(_Database):
    def __init__(self, folder, http=""):
        self.port = free_port()
        config = folder / "influxdb.conf"
        config.write_text(
            f"reporting-enabled = false\nreporting-disabled = true\n"
            f'bind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/influx/meta"\n'
            f'[data]\ndir = "{folder}/influx/data"\nwal-dir = "{folder}/influx/wal"\n'
            "query-log-enabled = false\n[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n{http}\n'
        )
        super().__init__([program("influxd"), "run", "-config", config], folder / "influxd.log")

    def rows(self, statement, database=DATABASE):
        """Each with its series' tags. Times are in milliseconds."""
        answer = urllib3.request(
            "POST",
            f"{self.url}/query?" + urlencode({"db": database, "epoch": "ms", "q": statement}),
            timeout=30,
        ).json()
        assert "error" not in answer, (answer, statement)
        [result] = answer["results"]
        assert "error" not in result, (result, statement)
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in result.get("series", [])
            for values in series.get("values", [])
        ]


class Victoria(_Database):
    def __init__(self, folder):
        self.port = free_port()
        command = [program("victoria-metrics"), f"-httpListenAddr=127.0.0.1:{self.port}"]
        command += [f"-storageDataPath={folder}/victoria", "-retentionPeriod=100y"]
        super().__init__(command, folder / "victoria.log")

    def samples(self, metric):
        """Pairs of time and value."""
        urllib3.request("GET", f"{self.url}/internal/force_flush")
        query = urlencode({"match[]": metric, "start": 1})
        lines = urllib3.request("GET", f"{self.url}/api/v1/export?{query}").data.splitlines()
        parts = map(json.loads, lines)
        return sorted(p for x in parts for p in zip(x["timestamps"], x["values"], strict=True))
