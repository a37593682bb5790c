"""The package as a guest: signals, the interpreter's exit, and forks."""

import signal
import subprocess
import sys
import time

import pytest

PRELUDE = """
import atexit, logging, os, signal, threading, time
import kerrspin
SOURCE = dict(M=1e6, mu=10, a=0.9, chi=1, p=10, e=0.3, x=0.5)
"""


def start(code):
    words = [sys.executable, "-c", PRELUDE + code]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(code):
    output, errors = (child := start(code)).communicate(timeout=300)
    assert child.returncode == 0, errors
    return output, errors


@pytest.mark.parametrize(
    "endless",
    [
        "while True: kerrspin.waveform(**SOURCE, years=1e-3, step_seconds=500)",  # logs a note
        "while True: kerrspin.inspiral(**{**SOURCE, 'mu': 1e4})",  # so does this, with no thread
        "kerrspin.flux(0.99, 3, 0.9, 0.8, tolerance=1e-11)",
        "kerrspin.inspiral(**{**SOURCE, 'e': 0.9}, phase_tolerance=1e-4)",
        "kerrspin.waveform(**{**SOURCE, 'e': 0.85}, tolerance=1e-10).h_plus",
        "kerrspin.fisher(**{**SOURCE, 'e': 0.85})",
    ],
)
def test_ctrl_c_ends_any_call(endless):
    """Each would take minutes. bench/program.py measures how soon they end."""
    child = start(f"print(flush=True)\n{endless}")
    try:
        child.stdout.readline()
        time.sleep(0.4)
        child.send_signal(signal.SIGINT)
        errors = child.communicate(timeout=20)[1]
    finally:
        child.kill()
    assert errors.endswith("KeyboardInterrupt\n") and "Exception ignored" not in errors


def test_objects_serve_until_the_interpreter_is_gone():
    output, errors = finish("""
atexit.register(lambda: print(wave.sample(0, 5)[0].size, table.forcing(8, 0.2, 0.5).f0.size))
wave = kerrspin.waveform(**SOURCE, years=0.01)
table = kerrspin.Table(wave.inspiral.table).at_spin(0.9)
def use():
    while True:
        wave.sample(0, 20000), table.forcing(8, 0.2, 0.5)
threading.Thread(target=use, daemon=True).start()
time.sleep(0.1)
""")
    assert (output, errors) == ("5 3\n", "")


@pytest.mark.costly
def test_a_fork_while_another_thread_opens_tables():
    output, _ = finish("""
path = kerrspin.inspiral(**{**SOURCE, "a": 0.5}).table
def churn():
    for i in range(10**6):
        kerrspin.Table(path).at_spin(0.3).forcing(12, 0.2, 0.5)
        kerrspin.inspiral(**{**SOURCE, "a": 0.5 + 1e-4 * i}, years=0.01)
threading.Thread(target=churn, daemon=True).start()
ends = []
for i in range(8):
    time.sleep(0.013 * i)
    if (child := os.fork()) == 0:
        signal.alarm(30)
        kerrspin.Table(path)
        kerrspin.inspiral(**{**SOURCE, "a": 0.7}, years=0.01)
        os._exit(0)
    ends.append(os.waitpid(child, 0)[1])
print(ends)
""")
    assert output == f"{[0] * 8}\n"
