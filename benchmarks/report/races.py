"""The report's parts on the races: the speed targets, growth, stores, and work against precision."""

import math
from statistics import fmean, stdev
from typing import Any

from ..machine import in_words
from .text import table

Race = dict[str, Any]

# name: (the peer, the speed-up that it must reach, the aim)
TARGETS: dict[str, tuple[str, float | None, float | None]] = {
    "cn-1d": ("NumPy", 6, 10),
    "cn-1d-one-path": ("NumPy", 8, 15),
    "cn-2d": ("NumPy", 5, 8),
    "hermite-1d": ("NumPy", 2.5, None),
    "hermite-2d": ("NumPy", 2.5, None),
    "hermite-3d": ("NumPy", 2.5, None),
    "fourier-1d": ("NumPy", 2.5, None),
    "fourier-2d": ("NumPy", None, None),
    "fourier-3d": ("NumPy", None, None),
    "xmds2": ("XMDS2, on fourier-1d", 1.3, 2),
    "xmds2-128²": ("XMDS2, 4 paths of 256 steps", 1.5, 2.5),
    "xmds2-64³": ("XMDS2, one path of 256 steps", 1.5, 2.5),
    "xmds2-128³": ("XMDS2, one path of 128 steps", 1.5, 2.5),
    "two-threads": ("one thread, on cn-1d", 1.7, 1.9),
    "two-threads-64³": ("one thread, on one Fourier path of 1,024 steps", 1.5, 1.9),
    "time-to-accuracy": ("NumPy split Fourier", 1500, 5000),
    "time-to-1e-6": ("`Comoving` with a plain `Brownian`", 15, 100),
    "dense-cloud-1d": ("XMDS2 at its best sizes, to an error of 10⁻²", 5, 50),
    "dense-cloud-3d": ("XMDS2 at its best sizes, to an error of 10⁻²", 5, 50),
}
DGEMM_MUSTS = {"hermite-1d": 0.75, "hermite-2d": 0.7, "hermite-3d": 0.65}
DGEMM_AIM = 0.9
ESTIMATE_SECONDS = 5, 1  # what it must stay under, and the aim
CALLER_TARGETS = {4096: 32, 10**6: 100}  # paths: the least ratio of a worker's time to the caller's
MOST_FILES = 10_000
MOST_STORE_COST = 0.1


def trimmed(run: dict[str, Any]) -> dict[str, Any]:
    """The part of pytest-benchmark's JSON that the report needs."""
    entries = [{**each["extra_info"], "seconds": each["stats"]["data"]} for each in run["benchmarks"]]
    return {
        "format": 1,
        "commit": run["commit_info"]["name"],
        "failures": run["failures"],
        "machine": run["machine_info"],
        "races": {entry.pop("name"): entry for entry in entries if "name" in entry},
        "work_precision": [entry for entry in entries if "curve" in entry],
    }


def speedup(race: Race) -> float:
    """The peer's mean time over ours. Best times would favour the shorter job, which fits into calm spells."""
    return fmean(race["peer_seconds"]) / fmean(race["seconds"])


def noise(race: Race) -> float:
    """The relative standard error of the speed-up."""
    samples = [times for times in (race["seconds"], race["peer_seconds"]) if len(times) > 1]
    return math.hypot(*(stdev(times) / fmean(times) / math.sqrt(len(times)) for times in samples))


def against(measured: float, target: float | None, unit: str = "×", scale: float = 1) -> str:
    return "" if target is None else f"{scale * target:g}{unit}, {'met' if measured >= target else '**missed**'}"


def ratios(races: dict[str, Race]) -> str:
    def row(name: str, peer: str, must: float | None, aim: float | None) -> list[str]:
        if name not in races:
            return [name, peer, "not run", "", "", "", ""]
        ratio = speedup(races[name])
        times = (1e6 * fmean(races[name][key]) / races[name]["path_steps"] for key in ("seconds", "peer_seconds"))
        measured = f"**{ratio:.3g}×** ± {noise(races[name]):.0%}"
        return [name, peer, measured, against(ratio, must), against(ratio, aim), *(f"{t:.4g}" for t in times)]

    columns = ["workload", "peer", "speed-up", "must reach", "aim", "our µs", "peer's µs"]
    text = table(columns, [row(name, *target) for name, target in TARGETS.items()])
    if race := races.get("time-to-accuracy"):
        text += (
            "\n\nTime to accuracy: d=1, α=0.3, T=4, 16 paths, our noise's generation included; times are per step of "
            "the peer. The L² error to the underlying path is {:.2e} for `Comoving(24, 32, fourth_order=True)` on 2¹¹ "
            "steps with areas, and {:.2e} for the peer on 384 points and 2¹⁶ steps of the same paths."
        ).format(*race["errors"])
    if race := races.get("time-to-1e-6"):
        text += (
            "\n\nTime to 10⁻⁶: the same problem, and `Comoving(40, 96, fourth_order=True)` on both sides. The error is "
            "{:.2e} on 2¹⁴ steps with areas, and {:.2e} on 2²² plain ones."
        ).format(*race["errors"])
    for name in ("dense-cloud-1d", "dense-cloud-3d"):
        if race := races.get(name):
            text += "\n\n" + dense_cloud(name, race)
    if race := races.get("estimate"):
        text += "\n\n" + estimate(race)
    if (race := races.get("two-threads")) and (control := races.get("two-dgemms")):
        text += (
            f"\n\nOn cn-1d, two threads keep {race['cores_busy']:.2f} cores busy (processor time over wall time, "
            "the median round). A speed-up below that means that a core runs slower beside the other. On the same "
            f"cores, independent matrix products gain {speedup(control):.2f}×."
        )
    if race := races.get("start-up"):
        text += (
            f"\n\nStart-up: with a warm cache, a new process imports the package and solves a small problem in "
            f"{fmean(race['seconds']):.2f} s. Importing Numba alone takes {fmean(race['peer_seconds']):.2f} s."
        )
    return text


def dense_cloud(name: str, race: Race) -> str:
    ours, peer, truth = race["runs"]
    return (
        f"{name}: {race['setting']}, from the ground state; times are per step of the peer. The L² error is "
        f"{race['errors'][0]:.2e} for {ours} with areas, the noise's generation included. It is "
        f"{race['errors'][1]:.2e} for XMDS2 as {peer} of the same paths, the cheapest sizes that a search found. "
        f"The truth is {truth}."
    )


def estimate(race: Race) -> str:
    seconds = fmean(race["seconds"])
    days = fmean(race["peer_seconds"]) * race["plain_paths"] / race["peer_paths"] / 86400
    must, aim = (f"{limit} s, {'met' if seconds < limit else '**missed**'}" for limit in ESTIMATE_SECONDS)
    rows = [
        ["`estimate`", str(race["paths"]), f"**{seconds:.2g} s**", must, aim],
        ["plain sampling", f"{race['plain_paths']:.1e}", f"{days:.2g} days", "", ""],
    ]
    return (
        "The mean energy to 1%, at d=1, α=1, T=4, λ=1, from the ground state. Plain sampling's paths follow from the "
        f"exact variance for λ=0, and its time is scaled up from {race['peer_paths']} paths of the same sizes.\n\n"
    ) + table(["method", "paths", "time", "must be under", "aim"], rows)


def dgemm_shares(races: dict[str, Race]) -> str:
    counted = {name: race for name, race in races.items() if "flops" in race}
    dgemm = max((race["dgemm_rate"] for race in counted.values()), default=0)

    def row(name: str, race: Race) -> list[str]:
        rate = race["flops"] / min(race["seconds"])
        share = rate / dgemm
        targets = (against(share, target, "%", 100) for target in (DGEMM_MUSTS[name], DGEMM_AIM))
        return [name, f"{rate / 1e9:.1f}", f"{dgemm / 1e9:.1f}", f"**{share:.0%}**", *targets, f"{4 / 3 * share:.0%}"]

    columns = ["workload", "our GFLOP/s", "dgemm's", "share", "must reach", "aim", "as two transforms"]
    return table(columns, [row(name, race) for name, race in counted.items()])


def growth(races: dict[str, Race]) -> str:
    def row(name: str, race: Race) -> list[str]:
        megabytes = ("{:.2f} → {:.2f}".format(*(b / 1e6 for b in race[key])) for key in ("peak_bytes", "saved_bytes"))
        return [name, f"{race['work']:.3g}×", f"**{1 / speedup(race):.3g}×**", *megabytes]

    columns = ["what grows", "work: paths·steps·K^(d+1)", "time", "peak memory, MB", "saved states, MB"]
    return table(columns, [row(name, race) for name, race in races.items() if "work" in race])


def stores(races: dict[str, Race]) -> str:
    def under(measured: float, limit: float, shown: str) -> str:
        return f"under {shown}, {'met' if measured < limit else '**missed**'}"

    def row(paths: int, must: float) -> list[str]:
        if not (race := races.get(f"caller-{paths}")):
            return [f"{paths:,}", "not run", *[""] * 6]
        times = (f"{1e3 * fmean(race[key]) / race['blocks']:.1f}" for key in ("peer_seconds", "seconds"))
        ratio, files = speedup(race), race["files"]
        measured = f"**{ratio:.3g}×** ± {noise(race):.0%}", against(ratio, must), f"{race['processor_ratio']:.3g}×"
        counted = f"{files:,}: {under(files, MOST_FILES, f'{MOST_FILES:,}')}"
        return [f"{paths:,}", str(race["blocks"]), *times, *measured, counted]

    columns = ["paths", "blocks", "worker's ms", "caller's ms", "ratio", "must reach", "by processor time", "files"]
    text = table(columns, [row(*target) for target in CALLER_TARGETS.items()])
    if race := races.get("store"):
        cost = 1 / speedup(race) - 1
        text += (
            f"\n\nOn one thread, a store adds **{cost:.1%}** ± {noise(race):.1%} to 2,048 paths with four saves "
            f"({under(cost, MOST_STORE_COST, f'{MOST_STORE_COST:.0%}')}), and {1 / race['processor_ratio'] - 1:.1%} "
            "to their processor time. That includes the observables, which only the stored run computes."
        )
    return text


def sections(run: dict[str, Any]) -> str:
    races = run["races"]
    figure = "![Error against time](work-precision.svg)" if run["work_precision"] else "Not run."
    return f"""## Against the peers

From [the races](measurements.json) of {run["commit"]}, on {in_words(run["machine"])}.

One thread each, warm, through the public `solve`, on the same increments, with answers that agree to 1e-8. The two
take turns, and the ratio is that of their mean times, ± its standard error. Times are per path and step.
The workloads are in `benchmarks/races/test_peers.py`.

{ratios(races)}

## Share of dgemm's rate

Only the 3·d·K^(d+1) operations of a step's matrix products are counted, over the whole time of `solve`. The last column
counts the 4·d·K^(d+1) that two transforms would take for the same step. dgemm multiplies 768 × 768 matrices.
Both rates are those of the best round.

{dgemm_shares(races)}

## Growth

`SplitHermite`, from the usual size to ten times it. Memory is the peak of what `solve` allocates.

{growth(races)}

## Stores and clusters

`SplitHermite(64)` on 4,096 steps. The cluster is Dask on loopback, with its scheduler and its worker in processes of
their own. The worker computes one block and answers the others with a copy, so the caller's time is that of the whole
call: it includes the transfers and the waits for the disk. Times are per block. The ratio is about the number of
worker threads that one caller can keep busy.

{stores(races)}

## Work and precision

d=1, α=0.3, T=1, with 2⁶ to 2¹² noise steps (to 2¹⁶ for `Comoving`), noise generation included. The truth is
`Comoving(96, 512, fourth_order=True)` on 2¹⁹ steps of the same paths, with areas. diffrax takes part where it is
installed: compiled, in Hermite modes and the interaction picture, from 2⁹ steps on.

{figure}"""
