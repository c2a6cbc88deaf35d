"""Only aggregator/store speaks to the store's database."""

import ast
import re
from pathlib import Path

import pytest

import aggregator

ROOT = Path(aggregator.__file__).parent.parent
_STATEMENT = re.compile(
    r"\b(SELECT\b.*\bFROM|(INSERT|REPLACE)\b.*\bINTO|DELETE FROM|UPDATE\b.*\bSET|PRAGMA"
    r"|(CREATE|ALTER|DROP) (TABLE|INDEX|TRIGGER|VIEW))\b",
    re.DOTALL,
)
_CALLS = {"value", "execute", "executemany", "executescript"}
_SPEAKS_INFLUXQL = ROOT / "aggregator/outputs/mirror/server.py"


def database_uses(source, *, has_influxql=False):
    """The numbers of the lines that reach for a connection or hold a statement."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(attr="db") | ast.Attribute(ast.Name("sqlite3"), "connect"):
                found.add(node.lineno)
            case ast.Call(ast.Attribute(attr=name)) if name in _CALLS:
                found.add(node.lineno)
            case ast.Constant(str()) | ast.JoinedStr() if not has_influxql:
                if _STATEMENT.search(ast.unparse(node)):
                    found.add(node.lineno)
    return sorted(found)


def test_no_sql_lies_outside_the_store():
    found = {
        str(path.relative_to(ROOT)): lines
        for package in ("aggregator", "noisewatch")
        for path in (ROOT / package).rglob("*.py")
        if not path.is_relative_to(ROOT / "aggregator/store")
        and (lines := database_uses(path.read_text(), has_influxql=path == _SPEAKS_INFLUXQL))
    }
    assert found == {}


@pytest.mark.parametrize(
    "source",
    ["store.db.close()", "store.value(sql)", "f'SELECT {a} FROM b'", "sqlite3.connect(path)"],
)
def test_each_way_into_the_database_is_noticed(source):
    assert database_uses(source) == [1]
