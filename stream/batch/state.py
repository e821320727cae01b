"""What an output folder remembers of earlier runs: one small file for each finished output."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ...filters.errors import InputError
from ..options import Cleaning, Writing
from ..outputs import OutputFile

FOLDER = ".desalt"
VERSION = 1


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def settings_digest(cleaning: Cleaning, writing: Writing) -> str:
    """Changes with anything that changes an output, the contents of presets and maps included."""
    chosen: dict[str, object] = {}
    for group in (replace(cleaning, threads=None), replace(writing, overwrite=False)):
        # Defaults are left out, so that a new option does not make every output stale.
        defaults = asdict(type(group)())
        chosen |= {key: value for key, value in asdict(group).items() if value != defaults[key]}
    for key, value in chosen.items():
        if isinstance(value, Path) or (key == "preset" and Path(str(value)).is_absolute()):
            chosen[key] = hashlib.sha256(Path(str(value)).read_bytes()).hexdigest()
    return digest(chosen)


@dataclass(frozen=True)
class Record:
    """How an output is made.

    Attributes:
        output: Its path below the output folder.
        source_stamp: The input's size, and the time of its last change in nanoseconds.
        output_bytes: Its size, once it is finished.
    """

    output: str
    source: str
    source_stamp: tuple[int, int]
    settings: str
    output_bytes: int = 0

    def save(self, folder: Path) -> None:
        path = folder / FOLDER / f"{digest(self.output)}.json"
        with OutputFile(path, overwrite=True) as file:
            file.working.write_text(json.dumps({"version": VERSION, **asdict(self)}, indent=1))


def load_records(folder: Path) -> list[Record]:
    """One that is unreadable is left out, so that its output counts as someone else's file."""
    records = []
    for path in sorted((folder / FOLDER).glob("*.json")):
        try:
            fields = dict(json.loads(path.read_bytes()))
            version = fields.pop("version")
            if version == VERSION:
                records.append(Record(**{**fields, "source_stamp": tuple(fields["source_stamp"])}))
        except (OSError, ValueError, KeyError, TypeError):
            continue
        if version != VERSION:
            raise InputError(
                f"{folder} holds resume state of format {version}, and this desalt reads only "
                f"{VERSION}; upgrade it, or use another --out-dir"
            )
    return records
