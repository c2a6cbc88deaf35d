"""How much of the service's time goes to deriving: what receiving, jobs and the mirror leave."""

_BUDGET_CORES = 0.7
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.5
_WINDOW_S = 2.0


class Pace:
    """With many stations each has its turn less often. Queries derive what is stale for
    themselves, so no answer is ever out of date."""

    def __init__(self, now_s: float, cpu_s: float) -> None:
        self.share = _MOST_SHARE
        self.resting_until_s = now_s
        self._since_s, self._others_cpu_s = now_s, cpu_s
        self._own_cpu_s = 0.0

    def note_turn(self, began_s: float, now_s: float, turn_cpu_s: float, cpu_s: float) -> None:
        """`turn_cpu_s` went to this turn of deriving, and `cpu_s` to the whole process so far."""
        self._own_cpu_s += turn_cpu_s
        if now_s >= self._since_s + _WINDOW_S:
            others_cpu_s = cpu_s - self._own_cpu_s
            others_cores = (others_cpu_s - self._others_cpu_s) / (now_s - self._since_s)
            self.share = min(max(_BUDGET_CORES - others_cores, _LEAST_SHARE), _MOST_SHARE)
            self._since_s, self._others_cpu_s = now_s, others_cpu_s
        self.resting_until_s = began_s + (now_s - began_s) / self.share
