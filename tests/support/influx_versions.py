"""Answers as later versions of InfluxDB do, in front of a real 1.6 that keeps the points.

- 1.8 has /api/v2/write beside /write, and gives 404 there for a missing database.
- 2 leaves `results` out where a statement has none (influxql/query/proxy_executor.go), gives 422
  for a partial write, and has buckets that only an operator makes.
- 3 plans no DELETE or CREATE DATABASE (iox_query_influxql's planner), makes a database at its first
  write, and keeps the good lines of a bad batch only at /api/v3/write_lp.
"""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import urllib3

from tests.support.influx import DATABASE, _Database


class LaterInflux(_Database):
    def __init__(self, real, version):
        self.real, self.version, self.rows = real, version, real.rows
        self.major = version.lstrip("v")[0]
        #: Lines that hold this have a field of the wrong type, to version 3.
        self.conflicting = None
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                url = urlsplit(self.path)
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, data = answer(url.path, dict(parse_qsl(url.query)), body)
                self.send_response(status)
                self.send_header("X-Influxdb-Version", version)
                self.send_header("Content-Length", str(len(data)))
                self.end_headers()
                self.wfile.write(data)

            def do_GET(self):
                self.do_POST()

            def log_message(self, *_):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.port = self._http.server_port

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.02,)).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def table(self, database=DATABASE, **keys):
        if self.major != "1":
            self.rows(f'CREATE DATABASE "{database}"')
        return super().table(database, org="noise", **keys)

    def _answer(self, path, asked, body):
        if path == "/ping":
            return 204, b""
        if path == "/query":
            return self._query(asked)
        if path == "/api/v3/write_lp" and self.major != "3":
            return 404, b""
        lines = body.split(b"\n")
        good = [line for line in lines if not self.conflicting or self.conflicting not in line]
        if good != lines and path != "/api/v3/write_lp":
            return 400, b'{"error":"parsing failed for write_lp endpoint"}'
        target = {"db": asked.get("bucket") or asked["db"]}
        target["precision"] = asked["precision"].replace("millisecond", "ms")
        status, data = self._pass_on("/write", target, b"\n".join(good))
        if good != lines and status == 204:
            return 400, b'{"error":"partial write of line protocol occurred"}'
        return 422 if self.major == "2" and b"partial write" in data else status, data

    def _query(self, asked):
        verb = asked["q"].split()[0]
        if (self.major, verb) in {("3", "DELETE"), ("3", "CREATE"), ("2", "CREATE")}:
            result = {"statement_id": 0, "error": f"This feature is not implemented: {verb}"}
            return 200, json.dumps({"results": [result]}).encode()
        status, data = self._pass_on("/query", asked, None)
        is_empty = self.major == "2" and verb == "DELETE" and b"error" not in data
        return status, b"{}\n" if is_empty else data

    def _pass_on(self, path, asked, body):
        url = f"{self.real.url}{path}?{urlencode(asked)}"
        answer = urllib3.request("POST", url, body=body, timeout=30)
        return answer.status, answer.data
