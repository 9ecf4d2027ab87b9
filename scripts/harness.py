"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
PAPER = ROOT / "configs" / "paper.yaml"
WORK = ROOT / "results" / "benchmarks"
CASES = ROOT.parent / "shared" / "cases"
RELEASE = "ba3b541"


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of resident memory, over the command and its children together."""
    answer: dict[str, Any]


def _resident(process):
    try:
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def release():
    """The environment in which Python imports the last release in place of the checkout."""
    released = WORK / RELEASE
    if not released.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        archive = released.with_suffix(".tar")
        subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(released, filter="data")
    return os.environ | {"PYTHONPATH": str(released / "src")}


def forestpso(*arguments, environment=None):
    """Run the command as a user would, in a process of its own."""
    command = [sys.executable, "-m", "forestpso", *arguments, "--json", "--quiet"]
    return measured(command, environment)


def measured(command, environment=None):
    """Of any command that prints one JSON object."""
    command = list(map(str, command))
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output, stderr=errors, env=environment)
        while process.poll() is None:
            peak = max(peak, _resident(process))
            time.sleep(min(0.02 + (time.perf_counter() - began) / 100, 0.2))
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if process.returncode not in (0, 1):
            raise subprocess.SubprocessError(errors.read())
        return Measured(seconds, peak / 2**20, json.load(output))


def generated(stands, seed=1, *flags):
    folder = WORK / f"forest-{stands}-{seed}{''.join(flags)}"
    if not (folder / "config.yaml").exists():
        forestpso("generate", folder, "--stands", stands, "--seed", seed, *flags)
    return folder / "config.yaml"


def warm_kernels():
    with tempfile.TemporaryDirectory() as out:
        for method in ("pso", "hybrid"):
            forestpso("solve", PAPER, "--method", method, "--time-limit", 2, "--out", out)


def best_of(repeats, function):
    """The least time, which is the one that noise has touched the least."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
