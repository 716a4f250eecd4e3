"""Ctrl-C in a run and in a compilation, each in a process of its own."""

import pytest
from runs import result_of

import gpe_numba as gpe

# Delays are in CPU time, which does not stretch on a busy machine.
CTRL_C = """
import json, os, signal, threading, time
import gpe_numba as gpe, runs
signal.signal(signal.SIGINT, signal.default_int_handler)

def press():
    os.kill(os.getpid(), signal.SIGINT)

def delay_of_ctrl_c(ready, run):
    pressed = []
    def watch():
        while not ready():
            time.sleep(0.01)
        pressed.append(time.process_time())
        press()
    threading.Thread(target=watch, daemon=True).start()
    try:
        run()
    except KeyboardInterrupt:
        return time.process_time() - pressed[0]

def after(seconds):
    end = time.process_time() + seconds
    return lambda: time.process_time() > end
"""


def test_ctrl_c_ends_a_run_within_two_seconds(tmp_path):
    source = """
from concurrent.futures import ThreadPoolExecutor
from gpe_numba.execution import sizing
from gpe_numba.kernels import split_hermite

def endless(**options):
    gpe.solve(runs.PROBLEM, runs.SCHEME, gpe.Brownian(16, 2**36), **options)

def endless_on_a_pool():
    with ThreadPoolExecutor(2) as pool:
        endless(executor=pool)

def stored():
    sizing._FLOPS_WORTH_STORING = 1  # so that the first block is soon finished
    gpe.solve(runs.PROBLEM, runs.SCHEME, gpe.Brownian(10**5, 4096), threads=2, store="run.zarr")

gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE)
delays = {
    "one thread": delay_of_ctrl_c(after(0.2), lambda: endless(threads=1)),
    "two threads": delay_of_ctrl_c(after(0.2), lambda: endless(threads=2)),
    "a pool": delay_of_ctrl_c(after(0.2), endless_on_a_pool),
    "a store": delay_of_ctrl_c(lambda: os.path.exists("run.zarr/checksums/c.0.0"), stored),
}
for thread in threading.enumerate():
    if thread.name == "gpe-numba":
        thread.join()

def step_without_end(*arguments):  # like a kernel, it does not return for a signal
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    stepping.set()
    time.sleep(10**4)

stepping, split_hermite.advance = threading.Event(), step_without_end
large = gpe.Problem([[[1]]], dim=3), gpe.SplitHermite(100), [0.0]
delays["a long step"] = delay_of_ctrl_c(stepping.is_set, lambda: gpe.solve(*large, threads=1))
print(json.dumps(delays))
"""
    delays = result_of(CTRL_C + source, tmp_path)
    assert len(delays) == 5
    assert max(delays.values()) < 2, delays
    with pytest.warns(RuntimeWarning, match="unfinished"):
        solution = gpe.load(tmp_path / "run.zarr")
    assert solution.mass()[0] == pytest.approx(1)


@pytest.mark.slow
def test_ctrl_c_ends_a_compilation_and_the_next_run_starts_afresh(tmp_path):
    source = """
from numba.core import event

class Passes(event.Listener):
    def on_start(self, _):
        passes.append(threading.current_thread().name)
        if len(passes) == 100:
            signal.raise_signal(signal.SIGINT)
    def on_end(self, _):
        pass

passes, run = [], lambda: gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE, threads=2)
try:
    with event.install_listener("numba:run_pass", Passes()):
        run()
except KeyboardInterrupt:
    print(json.dumps([passes, run().mass().max()]))
"""
    passes, mass = result_of(CTRL_C + source, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert passes == 100 * ["MainThread"]
    assert mass == pytest.approx(1)


AWKWARD_MOMENTS = {
    "LLVM hands over its code": "_raw_object_cache_notify",
    "LLVM asks for cached code": "_raw_object_cache_getbuffer",
    "LLVM's lock is being taken": "on_taking_the_lock",
    "Numba reads its registries": "sublist_iterator",
    "a finaliser runs": "__del__",
}


@pytest.fixture(scope="module")
def after_awkward_moments(tmp_path_factory):
    """Numba is started once, and each moment gets a fork of that process."""
    source = f"""
import llvmlite.binding
from numba.core import event
from gpe_numba.kernels.compiler import kernel

class Litter(event.Listener):
    def on_start(self, _):
        Litter()
    def on_end(self, _):
        pass
    def __del__(self):
        pass

def on_taking_the_lock():
    pass

def press_on_entry(frame, *_):
    if frame.f_code.co_name == function and (function != "__del__" or frame.f_globals is globals()):
        sys.settrace(None)
        signal.raise_signal(signal.SIGINT)

kernel(lambda x: x)(1)
llvmlite.binding.ffi.register_lock_callback(on_taking_the_lock, lambda: None)
event.register("numba:run_pass", Litter())

def compile_with_ctrl_c():
    double, results = kernel(lambda x: 2 * x), []
    sys.settrace(press_on_entry)
    try:
        double(1)
    except KeyboardInterrupt:
        other = threading.Thread(target=lambda: results.extend([double(1.5), double(1)]), daemon=True)
        other.start()
        other.join(30)
        results.append(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
    return results

found = {{}}
for moment, function in {AWKWARD_MOMENTS!r}.items():
    reading, writing = os.pipe()
    if not os.fork():
        try:
            os.write(writing, json.dumps(compile_with_ctrl_c()).encode())
        finally:
            os._exit(0)  # a lock that is left held must fail the test, not hang it
    os.close(writing)
    os.wait()
    found[moment] = json.loads(os.read(reading, 1000) or "null")
print(json.dumps(found))
"""
    return result_of(CTRL_C + source, tmp_path_factory.mktemp("moments"))


@pytest.mark.parametrize("moment", AWKWARD_MOMENTS)
def test_ctrl_c_at_an_awkward_moment_of_a_compilation_is_raised_once(moment, after_awkward_moments):
    assert after_awkward_moments[moment] == [3.0, 2, True]
