"""Wheels of the station's own code, under another version and with edits."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parents[2]
MIGRATES_THE_SPOOL = (
    "station/spool/file.py",
    "VERSION = latest_version(MIGRATIONS)",
    'MIGRATIONS += (Migration(["ALTER TABLE kept ADD COLUMN later"]),)\n'
    "VERSION = latest_version(MIGRATIONS)",
)


def wheel(folder, name, version, files, requires=(), tag="py3-none-any"):
    path = folder / f"{name}-{version}-{tag}.whl"
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    lines += [f"Requires-Dist: {each}" for each in requires]
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        archive.writestr(f"{name}-{version}.dist-info/METADATA", "\n".join(lines))
        for inner, text in files.items():
            archive.writestr(inner, text)
    return path


def station_wheel(folder, version, *edits, requires=()):
    files = {
        str(path.relative_to(ROOT)): path.read_text()
        for package in ("noisecore", "station", "noisewatch")
        for path in (ROOT / package).rglob("*.py")
    }
    for name, old, new in edits:
        assert old in files[name]
        files[name] = files[name].replace(old, new, 1)
    return wheel(folder, "noisewatch", version, files, requires)
