"""The days of the week on which a timetable's row holds."""

import re

_NAMES = "mon|lun", "tue|mar", "wed|mer", "thu|gio", "fri|ven", "sat|sab", "sun|dom"
_WORDS = {"": "1-7", "daily": "1-7", "giornaliero": "1-7", "weekdays": "1-5", "weekends": "6-7"}


def weekdays_in(cell: str) -> set[int] | None:
    """Monday is 1. From `Mon-Fri`, `sab, dom`, `12345` or `1.3.5..`; None for anything else."""
    text = _WORDS.get(cell.lower(), cell.lower())
    for number, names in enumerate(_NAMES, start=1):
        text = re.sub(rf"\b({names})[^\W\d]*", str(number), text)
    # `1-3-5--` marks days one by one.
    if re.fullmatch("".join(f"[{day}._-]" for day in range(1, 8)), text):
        return set(map(int, re.findall(r"\d", text)))
    if not re.fullmatch(r"([1-7](\.? ?- ?[1-7])?[ ,;/.]*)+", text):
        return None
    return {
        (int(first) + step - 1) % 7 + 1
        for first, last in re.findall(r"(\d)(?:\.? ?- ?(\d))?", text)
        for step in range((int(last or first) - int(first)) % 7 + 1)
    }
