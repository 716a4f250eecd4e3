"""The finished claims of a run that has not ended, kept on disk so that it can resume."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import gpe_numba
from gpe_numba.report.document import FORMAT, Entry, read_json, versions, write_json

from .run import Run


def fingerprint() -> str:
    """Changes with any source file of the package or the claims, and with the libraries' versions."""
    digest = hashlib.sha256(repr(versions()).encode())
    for root in (Path(gpe_numba.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(root.rglob("*.py")):
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


class Journal:
    """One file for each profile and seed, so that a quick run in between does not cost a full one its work."""

    def __init__(self, folder: Path, run: Run) -> None:
        self.path = folder / f"unfinished-{run.profile}-{run.root_seed}.json"
        self.key = f"{run.profile} {run.root_seed} {fingerprint()}"
        kept = read_json(self.path)
        claims = kept["claims"] if kept and kept.get("key") == self.key else []
        self.entries: dict[str, Entry] = {claim["id"]: claim for claim in claims}

    def add(self, entry: Entry) -> None:
        self.entries[entry["id"]] = entry
        write_json(self.path, {"format": FORMAT, "key": self.key, "claims": list(self.entries.values())})

    def close(self, reported: Iterable[str]) -> None:
        """The run has ended, so the next one measures afresh, unless a larger run still waits for these."""
        if set(self.entries) <= set(reported):
            self.path.unlink(missing_ok=True)
