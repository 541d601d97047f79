"""The names of the files that belong together, as the two halves of COMTRADE do."""

from pathlib import Path


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def namesakes(path: Path, suffix: str) -> list[Path]:
    """`path` with another suffix, in either case, and packed or not."""
    suffixes = [own + packing for packing in ("", ".gz", ".GZ") for own in (suffix, suffix.upper())]
    return [without_gz(path).with_suffix(x) for x in suffixes]
