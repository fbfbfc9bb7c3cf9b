"""Progress on a terminal, and what Ctrl-C leaves."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from msnf import write as save
from tests.support import partition


@pytest.mark.parametrize("solver", ["sifting", "highs"])
def test_ctrl_c_shows_and_saves_the_best_plan_so_far(solver):
    save(partition(60, 6, price=1000), "hard.json")
    terminal, inside = pty.openpty()
    termios.tcsetwinsize(inside, (24, 120))
    command = [sys.executable, "-m", "msnf", "solve", "hard.json", "-o", "plan.json"]
    command += ["--solver", solver, "--time-limit", "60", "--mode", "ip"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=inside, text=True) as process:
        os.close(inside)
        shown = ""
        while not (line := re.search(r"IP: \d+ s, best ([\d,.]+), bound [\d,.]+, gap .* %", shown)):
            shown += os.read(terminal, 1000).decode()
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=20)
    os.close(terminal)
    (summary,) = json.loads(Path("plan.json").read_text())["summary"]
    assert (process.returncode, summary["status"]) == (130, "feasible")
    assert (
        1000 <= summary["bound"] <= summary["objective"] <= float(line[1].replace(",", "")) + 0.01
    )
    assert "IP: feasible" in printed and "Who serves whom" in printed
