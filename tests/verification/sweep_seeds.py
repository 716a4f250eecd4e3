"""Run the claims that depend on the seed with many seeds, and count the verdicts that change. See `make seeds`."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from paper import all_claims

from gpe_numba.machine import available_cores
from gpe_numba.testing.evidence import plain
from gpe_numba.testing.run import Run


def evaluate(seed, ids):
    claims, run = all_claims(), Run("quick", seed)
    findings = {id: plain(replace(claims[id].evaluate(run), arrays={})) for id in ids}
    for id, finding in findings.items():
        if finding["verdict"] != claims[id].expected:
            print(f"seed {seed}: {id} is {finding['verdict']} ({finding['key_figure']})", flush=True)
    print(f"seed {seed} done", flush=True)
    return findings


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30, help="how many (default: 30)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("ids", nargs="*", help="claims (default: all)")
    options = parser.parse_args()
    claims, seeds = all_claims(), range(options.first, options.first + options.seeds)
    with ProcessPoolExecutor(available_cores()) as pool:
        # A claim whose evidence is the same for two seeds draws nothing.
        runs = list(pool.map(evaluate, seeds[:2], [options.ids or list(claims)] * 2))
        sampled = [id for id in runs[0] if runs[0][id] != runs[-1][id]]
        runs += pool.map(evaluate, seeds[2:], [sampled] * len(seeds))
    changed = sum(finding["verdict"] != claims[id].expected for run in runs for id, finding in run.items())
    print(f"{len(sampled)} claims depend on the seed. Over {len(seeds)} seeds, {changed} verdicts changed.")
    return bool(changed)


if __name__ == "__main__":
    sys.exit(main())
