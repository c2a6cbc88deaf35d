"""The one catalogue of Italian, by its English text, for the reports and the page.

Each module here has a table `ITALIAN`, and all are merged. Where one English text needs two
translations, a key names its context after a bar: `train|one`. The context is never shown.
"""

from importlib import import_module
from pkgutil import iter_modules

from aggregator.outputs.wording.report import LIMIT_WORDS

__all__ = ["ITALIAN", "LIMIT_WORDS", "PARTS"]

PARTS: dict[str, dict[str, str]] = {
    module.name: import_module(f"{__name__}.{module.name}").ITALIAN
    for module in iter_modules(__path__)
}
# The report's come last, so that a text of the page can never reword a signed document.
ITALIAN = {
    english: italian
    for name in sorted(PARTS, key=lambda name: name == "report")
    for english, italian in PARTS[name].items()
}
