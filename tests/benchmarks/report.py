"""Write the performance report from pytest-benchmark's JSON. The exit status is 1 if something got slower."""

import argparse
import json
import sys
from itertools import groupby
from pathlib import Path
from statistics import fmean

from regressions import changes, noise, speedup, trimmed

from gpe_numba.testing.evidence import Panel, Plot, Series
from gpe_numba.testing.report.plots import save_plot

# name: (the peer, the speed-up that it must reach, the aim)
TARGETS = {
    "cn-1d": ("NumPy", 6, 10),
    "cn-1d-one-path": ("NumPy", 8, 15),
    "cn-2d": ("NumPy", 5, 8),
    "hermite-1d": ("NumPy", 2.5, None),
    "hermite-2d": ("NumPy", 2.5, None),
    "hermite-3d": ("NumPy", 2.5, None),
    "fourier-1d": ("NumPy", 2.5, None),
    "xmds2": ("XMDS2, on fourier-1d", 1.3, 2),
    "two-threads": ("one thread, on cn-1d", 1.7, 1.9),
    "time-to-accuracy": ("NumPy split Fourier", 1500, 5000),
    "time-to-1e-6": ("`Comoving` with a plain `Brownian`", 15, 100),
}
DGEMM_MUSTS, DGEMM_AIM = {"hermite-1d": 0.75, "hermite-2d": 0.7, "hermite-3d": 0.65}, 0.9
ESTIMATE_SECONDS = 5, 1  # what it must stay under, and the aim
CALLER_TARGETS = {4096: 32, 10**6: 100}  # paths: the least ratio of a worker's time to the caller's
MOST_FILES, MOST_STORE_COST = 10_000, 0.1


def table(columns, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [columns, ["---"] * len(columns), *rows])


def against(measured, target, unit="×", scale=1):
    return "" if target is None else f"{scale * target:g}{unit}, {'met' if measured >= target else '**missed**'}"


def ratios(races):
    def row(name, peer, must, aim):
        if name not in races:
            return [name, peer, "not run", "", "", "", ""]
        race = races[name]
        ratio, times = (
            speedup(race),
            (1e6 * fmean(race[key]) / race["path_steps"] for key in ("seconds", "peer_seconds")),
        )
        measured = f"**{ratio:.3g}×** ± {noise(race):.0%}"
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
    if race := races.get("estimate"):
        text += "\n\n" + estimate(race)
    if (race := races.get("two-threads")) and (control := races.get("two-dgemms")):
        text += (
            f"\n\nTwo threads keep {race['cores_busy']:.2f} cores busy (processor time over wall time, the median "
            "round). A speed-up below that means that a core runs slower beside the other. On the same cores, "
            f"independent matrix products gain {speedup(control):.2f}×."
        )
    if race := races.get("start-up"):
        text += (
            f"\n\nStart-up: with a warm cache, a new process imports the package and solves a small problem in "
            f"{fmean(race['seconds']):.2f} s. Importing Numba alone takes {fmean(race['peer_seconds']):.2f} s."
        )
    return text


def estimate(race):
    seconds, days = (
        fmean(race["seconds"]),
        fmean(race["peer_seconds"]) * race["plain_paths"] / race["peer_paths"] / 86400,
    )
    must, aim = (f"{limit} s, {'met' if seconds < limit else '**missed**'}" for limit in ESTIMATE_SECONDS)
    rows = [
        ["`estimate`", str(race["paths"]), f"**{seconds:.2g} s**", must, aim],
        ["plain sampling", f"{race['plain_paths']:.1e}", f"{days:.2g} days", "", ""],
    ]
    return (
        "The mean energy to 1%, at d=1, α=1, T=4, λ=1, from the ground state. Plain sampling's paths follow from the "
        f"exact variance for λ=0, and its time is scaled up from {race['peer_paths']} paths of the same sizes.\n\n"
    ) + table(["method", "paths", "time", "must be under", "aim"], rows)


def dgemm_shares(races):
    counted = {name: race for name, race in races.items() if "flops" in race}
    dgemm = max((race["dgemm_rate"] for race in counted.values()), default=0)

    def row(name, race):
        rate = race["flops"] / min(race["seconds"])
        share = rate / dgemm
        targets = (against(share, target, "%", 100) for target in (DGEMM_MUSTS[name], DGEMM_AIM))
        return [name, f"{rate / 1e9:.1f}", f"{dgemm / 1e9:.1f}", f"**{share:.0%}**", *targets, f"{4 / 3 * share:.0%}"]

    columns = ["workload", "our GFLOP/s", "dgemm's", "share", "must reach", "aim", "as two transforms"]
    return table(columns, [row(name, race) for name, race in counted.items()])


def growth(races):
    def row(name, race):
        megabytes = ("{:.2f} → {:.2f}".format(*(b / 1e6 for b in race[key])) for key in ("peak_bytes", "saved_bytes"))
        return [name, f"{race['work']:.3g}×", f"**{1 / speedup(race):.3g}×**", *megabytes]

    columns = ["what grows", "work: paths·steps·K^(d+1)", "time", "peak memory, MB", "saved states, MB"]
    return table(columns, [row(name, race) for name, race in races.items() if "work" in race])


def stores(races):
    def under(measured, limit, shown):
        return f"under {shown}, {'met' if measured < limit else '**missed**'}"

    def row(paths, must):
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


def work_precision(points):
    curves = [(label, list(rungs)) for label, rungs in groupby(points, lambda point: point["curve"])]
    series = [Series(label, [min(p["seconds"]) for p in rungs], [p["error"] for p in rungs]) for label, rungs in curves]
    return Plot("", [Panel("seconds for 16 paths, one thread", "root-mean-square L² error", series)])


def comparison(run, baseline):
    """What to say of the baseline, and whether something got slower."""
    if baseline is None:
        return "This run is compared with no baseline.", False
    compared = changes(run, baseline)
    slower = [
        f"- {c.name} is {c.slowdown:.2f}× slower; noise allows {c.allowance:.2f}×" for c in compared if c.regressed
    ]
    lines = ["**Slower than the baseline:**\n", *slower] if slower else [f"None of {len(compared)} ratios got worse."]
    if absent := sorted(baseline["races"].keys() - run["races"].keys()):
        lines.append(f"\nNot run, so not compared: {', '.join(absent)}.")
    if any(run["machine"][key] != baseline["machine"][key] for key in ("processor", "vectors")):
        lines.append("\nThe baseline is from another kind of processor, which can shift a ratio by itself.")
    return "\n".join(lines), bool(slower)


def page(run, verdict):
    machine, races = run["machine"], run["races"]
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    return f"""# Performance

Generated by `make bench` from [measurements.json](measurements.json), on {machine["cores"]} cores of
{machine["processor"]} ({machine["vectors"]}), with {versions}.
{verdict}
## Against the peers

One thread each, warm, through the public `solve`, on the same increments, with answers that agree to 1e-8. The two
take turns, and the ratio is that of their mean times, ± its standard error. Times are per path and step.
The workloads are in `tests/benchmarks/baselines.py`.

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

![Error against time](work-precision.svg)
"""


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("json", type=Path, help="from pytest --benchmark-json")
    parser.add_argument("--out", type=Path, required=True, help="the report's folder")
    parser.add_argument("--baseline", type=Path, help="the measurements.json of an earlier report")
    options = parser.parse_args(arguments)
    run = trimmed(json.loads(options.json.read_text("utf-8")))
    baseline = options.baseline and json.loads(options.baseline.read_text("utf-8"))
    verdict, slower = comparison(run, baseline)

    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "measurements.json").write_text(json.dumps(run, indent=1, ensure_ascii=False) + "\n", "utf-8")
    (options.out / "README.md").write_text(page(run, f"\n{verdict}\n" if baseline else ""), "utf-8")
    if run["work_precision"]:
        save_plot(work_precision(run["work_precision"]), options.out / "work-precision.svg")
    print(ratios(run["races"]), verdict, f"The report is {options.out / 'README.md'}", sep="\n\n")
    return int(slower)


if __name__ == "__main__":
    sys.exit(main())
