"""Speaking to InfluxDB 1, 2 or 3, or to a server that takes their writes."""

import json
import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

import urllib3
from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException

from aggregator.model.config import InfluxTable
from aggregator.outputs.mirror.frame import Series
from noisecore.errors import InputError, NoisewatchError
from noisecore.secret import read_secret

log = logging.getLogger(__name__)

TOKEN_VARIABLE = "NOISEWATCH_INFLUXDB_TOKEN"
_TIMEOUT_S = 20
_BATCH_CHARACTERS = 2_000_000
_FOR_GOOD = re.compile("partial write|type conflict|retention|unable to parse")
_UNKNOWN_STATEMENT = re.compile("not implemented|not supported|unsupported|error in InfluxQL")


class ServerError(NoisewatchError):
    """What was asked may or may not have been done, and can be asked again."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class Server:
    """A call that returns has been carried out, or refused for good and counted."""

    def __init__(self, table: InfluxTable) -> None:
        self.table = table
        self.lines_sent = self.refusals = 0
        self._url = table.url.rstrip("/")
        self._secret = (read_secret(table.token_file, TOKEN_VARIABLE) or "").strip("\r\n")
        # The error that HTTP libraries raise for such a header would quote it.
        if not self._secret.isprintable():
            raise InputError("the InfluxDB token or password must be one line of text")
        token = f"{table.username}:{self._secret}" if table.username else self._secret
        self._headers = {"Authorization": f"Token {token}"} if token else {}
        if table.username:
            self._headers = urllib3.make_headers(basic_auth=token, basic_auth_encoding="utf-8")
        self._http = urllib3.PoolManager(retries=False, timeout=_TIMEOUT_S)
        self._client: Any = InfluxDBClient(
            self._url, token or "none", org=table.org, timeout=1000 * _TIMEOUT_S
        )
        self._writer: Any = self._client.write_api(write_options=SYNCHRONOUS)
        self._has_v2 = not table.username

    def close(self) -> None:
        self._client.close()
        self._http.clear()

    def write(self, lines: Iterable[str]) -> None:
        batch: list[str] = []
        size = 0
        for line in lines:
            batch.append(line)
            size += len(line)
            if size >= _BATCH_CHARACTERS:
                self._write(batch)
                batch, size = [], 0
        if batch:
            self._write(batch)

    def delete(self, series: Series, first_ms: int, last_ms: int) -> bool:
        """Both ends included. False if the server cannot delete."""
        return self._ask(f"DELETE {_points(series, first_ms, last_ms)}") == []

    def has_lost(self, series: Series, time_ms: int) -> bool:
        """Whether it says that it has no such point. One without InfluxQL says nothing."""
        return self._ask(f"SELECT * {_points(series, time_ms, time_ms)}") == []

    def _write(self, lines: list[str]) -> None:
        body = "\n".join(lines).encode()
        status, text, headers = self._post_v2(body) if self._has_v2 else self._post_v1(body)
        if status == 404:
            status, text, headers = self._write_after_404(body) or (status, text, headers)
        if _is_refused_whole(status, text) and self._version().startswith("3."):
            status, text, headers = self._post_v3(body)
        # InfluxDB 2 takes no line of a batch in which it cannot parse one.
        is_spoilt = _is_refused_whole(status, text) and "unable to parse" in text
        if (status == 413 or is_spoilt) and len(lines) > 1:
            self._write(lines[: len(lines) // 2])
            self._write(lines[len(lines) // 2 :])
            return
        if status in (400, 422) and _FOR_GOOD.search(text):
            # The server has kept the good lines, and would never take the others.
            self.refusals += 1
            if self.refusals.bit_count() == 1:
                log.warning(
                    "InfluxDB refused points (%d times): %s", self.refusals, self._safe(text)
                )
        elif status != 204:
            raise self._error(status, text, headers)
        self.lines_sent += len(lines)

    def _write_after_404(self, body: bytes) -> tuple[int, str, Mapping[str, str]] | None:
        """Either the v2 API or the database is missing, or the server is another than it was."""
        self._has_v2 = not self._version().startswith("1.")
        if self._has_v2:
            return None
        if (answer := self._post_v1(body))[0] != 404:
            return answer
        self._ask("CREATE DATABASE " + _quoted(self.table.database, '"'))
        return self._post_v1(body)

    def _version(self) -> str:
        return self._request("GET", "/ping")[2].get("X-Influxdb-Version", "").lstrip("v")

    def _post_v3(self, body: bytes) -> tuple[int, str, Mapping[str, str]]:
        """Only here does InfluxDB 3 keep the good lines of a batch that has a bad one."""
        parameters = {
            "db": self.table.database,
            "precision": "millisecond",
            "accept_partial": "true",
        }
        return self._request("POST", f"/api/v3/write_lp?{urlencode(parameters)}", body)

    def _post_v2(self, body: bytes) -> tuple[int, str, Mapping[str, str]]:
        try:
            self._writer.write(self.table.database, record=body, write_precision="ms")
        except ApiException as error:
            text = (
                error.body.decode(errors="replace") if isinstance(error.body, bytes) else error.body
            )
            return error.status or 0, str(text or error.reason), error.headers or {}
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise self._unreachable(error) from None
        return 204, "", {}

    def _post_v1(self, body: bytes) -> tuple[int, str, Mapping[str, str]]:
        parameters = urlencode({"db": self.table.database, "precision": "ms"})
        return self._request("POST", f"/write?{parameters}", body)

    def _ask(self, statement: str) -> list[Any] | None:
        """The series of the answer; None if the server does not know the statement."""
        parameters = urlencode({"db": self.table.database, "q": statement})
        status, text, headers = self._request("POST", f"/query?{parameters}")
        is_unknown = status in (200, 400, 500) and _UNKNOWN_STATEMENT.search(text)
        if status in (404, 405, 501) or is_unknown:
            return None
        try:
            answer = json.loads(text)
            # InfluxDB 2 has no result for a statement that succeeds without one, such as DELETE.
            if status == 200 and answer in ({}, {"results": []}):
                return []
            result = answer["results"][0]
        except (ValueError, LookupError, TypeError):
            raise self._error(status, text, headers) from None
        # A failed query comes with status 200.
        if "error" in result:
            raise self._error(status, result["error"], headers)
        return list(result.get("series", []))

    def _request(
        self, method: str, path: str, body: bytes | None = None
    ) -> tuple[int, str, Mapping[str, str]]:
        try:
            answer = self._http.request(
                method, self._url + path, body=body, headers=self._headers, redirect=False
            )
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise self._unreachable(error) from None
        return answer.status, answer.data.decode(errors="replace"), answer.headers

    def _unreachable(self, error: Exception) -> ServerError:
        cause = self._safe(str(error.__cause__ or error))
        return ServerError(f"cannot reach {self._url} ({cause}); start it, or mend influxdb.url")

    def _error(self, status: int, text: str, headers: Mapping[str, str]) -> ServerError:
        remedy = "check the table [influxdb] and the server's log"
        if status in (401, 403):
            remedy = f"check influxdb.username, and influxdb.token_file or {TOKEN_VARIABLE}"
        wait = headers.get("Retry-After", "")
        return ServerError(
            f"{self._url} answered {status} ({self._safe(text)}); {remedy}",
            float(wait) if wait.isdecimal() else 0.0,
        )

    def _safe(self, text: str) -> str:
        return " ".join((text.replace(self._secret, "***") if self._secret else text).split())[:300]


def _is_refused_whole(status: int, text: str) -> bool:
    return status in (400, 422) and "partial write" not in text


def _points(series: Series, first_ms: int, last_ms: int) -> str:
    tags = "".join(f'"{key}" = ' + _quoted(text, "'") + " AND " for key, text in series.tags)
    return f'FROM "{series.measurement}" WHERE {tags}time >= {first_ms}ms AND time <= {last_ms}ms'


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark).replace("\n", "\\n") + mark
