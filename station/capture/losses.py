"""Tells a device that keeps losing samples from one that lost some once."""

from collections import deque

_ALARM_AT_LOSSES, _WITHIN_S = 5, 600.0
# One stall may show as several gaps in a row.
_SAME_LOSS_S = 2.0


class Losses:
    """Times are in seconds since boot."""

    def __init__(self) -> None:
        self._times_s: deque[float] = deque()
        self.problem: str | None = None

    def see(self, now_s: float, *, lost: bool) -> None:
        times_s = self._times_s
        while times_s and now_s - times_s[0] > _WITHIN_S:
            times_s.popleft()
        if lost and (not times_s or now_s - times_s[-1] >= _SAME_LOSS_S):
            times_s.append(now_s)
        # It ends only after a whole window without a loss, or it would come and go.
        if not times_s:
            self.problem = None
        elif self.problem or len(times_s) >= _ALARM_AT_LOSSES:
            self.problem = (
                f"the device keeps losing samples ({len(times_s)} in {_WITHIN_S / 60:g} minutes);"
                " check its cable and power, the machine's load, and that it runs at audio.rate_hz"
            )
