"""The mirror's ledger, in terms of series and their footprints."""

import json

from aggregator.outputs.mirror.footprint import Footprint
from aggregator.outputs.mirror.frame import Series
from aggregator.store.mirror_ledger import FILE_NAME, LedgerFile, Scope, Span

__all__ = ["FILE_NAME", "Ledger", "Scope", "Span"]


class Ledger(LedgerFile):
    def sent(self, scope: Scope) -> dict[Series, Footprint]:
        found, current = {}, self.filling
        for text, filling, blob in self.packed(scope):
            measurement, tags = json.loads(text)
            footprint = Footprint.unpack(blob)
            series = Series(measurement, tuple(tags.items()))
            found[series] = footprint if filling == current else footprint.doubted()
        return found

    def record(self, scope: Scope, series: Series, footprint: Footprint) -> None:
        text = json.dumps([series.measurement, dict(series.tags)])
        if len(footprint.time_ms):
            self.put_packed(scope, text, footprint.pack())
        else:
            self.forget(scope, text)
