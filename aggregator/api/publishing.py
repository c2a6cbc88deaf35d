"""Choosing the reports that the public may read."""

from pathlib import Path

from aggregator.api.decisions import OneStation, signature
from aggregator.store import publications
from aggregator.store.shelf import pdfs_of
from noisecore.errors import InputError


class Publishing(OneStation):
    def publish_report(self, name: str, *, public: bool = True, author: str | None = None) -> None:
        """Show a stored report, whole, wherever the site is public; or no longer. It is logged."""
        store, [station] = self._access.store, self._chosen
        stored = pdfs_of(store.data_dir, station.id)
        if name not in stored:
            known = f"it has {', '.join(list(stored)[:12])}" if stored else "it has none yet"
            raise InputError(f"{station.id} has no stored report {name[:80]!r}; {known}")
        publications.choose(store, station, stored[name], public, signature(author, ""))

    def publishable_reports(self) -> dict[str, bool]:
        """The name of each stored PDF, and whether it is chosen."""
        chosen = self.published_reports()
        return {name: name in chosen for name in pdfs_of(self._access.data_dir, self.id)}

    def published_reports(self) -> dict[str, Path]:
        """By name, the latest first."""
        return publications.chosen(self._access.store, self._chosen[0])
