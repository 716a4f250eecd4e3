"""The finished claims of a run that has not ended, kept on disk so that it can resume."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..report.document import Entry, versions
from ..run import Run


class Result(NamedTuple):
    """A claim's entry in claims.json, and its files in the report. As JSON it can go to another process, or to disk."""

    entry: Entry
    files: Mapping[str, str]


def fingerprint(claims: Path) -> str:
    """A hash of the libraries' versions, the package's source, and the folder of the claims."""
    digest = hashlib.sha256(repr(versions()).encode())
    for root in (Path(__file__).parents[2], claims):
        for path in sorted(root.rglob("*.py")):
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


class Journal:
    """Each line is a checksum and a result. The checksum covers `key`, so a line of another run is never reused.

    A `key` of None stands for a run whose inputs cannot be hashed, such as a user's code: it keeps nothing. There is
    one file for each profile, seed and set of choices, so that a run in between does not cost another its work.
    """

    def __init__(self, folder: Path, run: Run, key: str | None) -> None:
        self.path = folder / ("-".join(["unfinished", run.profile, str(run.root_seed), *run.chosen.names]) + ".jsonl")
        self._key = key and f"{run.profile} {run.root_seed} {key}"
        self.results: dict[str, Result] = {}
        with suppress(OSError):
            for line in self.path.read_text(encoding="ascii", errors="replace").split("\n") if key else ():
                checksum, _, text = line.partition(" ")
                if checksum == self._checksum(text):
                    result = Result(*json.loads(text))
                    self.results[result.entry["id"]] = result

    def _checksum(self, text: str) -> str:
        return hashlib.sha256(f"{self._key} {text}".encode()).hexdigest()

    def add(self, result: Result) -> None:
        if self._key and result.entry["id"] not in self.results:
            self.results[result.entry["id"]] = result
            text = json.dumps(result)
            with self.path.open("a", encoding="ascii") as file:
                file.write(f"\n{self._checksum(text)} {text}")  # the break ends a line that a kill has cut

    def close(self, reported: Iterable[str]) -> None:
        """The run has ended, so the next one measures afresh, unless a larger run still waits for these results."""
        if self._key and set(self.results) <= set(reported):
            self.path.unlink(missing_ok=True)
