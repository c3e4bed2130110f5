"""Time and peak memory of the `twdp` command as a whole process: start-up, and large files."""

import os
import statistics
import subprocess
import sys
import tempfile
import time


def measured(folder, *arguments):
    """Seconds and GB of one run, which must succeed."""
    environment = {**os.environ, "TWDP_CACHE_DIR": f"{folder}/cache"}
    command, started = [sys.executable, "-m", "twdp", *map(str, arguments)], time.perf_counter()
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9


def report(name, runs):
    seconds, gigabytes = map(statistics.median, zip(*runs, strict=True))
    print(f"| {name} | {seconds:.2f} | {gigabytes:.2f} |", flush=True)


if __name__ == "__main__":
    print("| Run | Seconds | GB |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        report("`twdp --help`", [measured(folder, "--help") for _ in range(5)])
        measured(folder, "compile")
        for n in 10**5, 10**6:
            file = f"{folder}/{n}.stp"
            measured(folder, "generate", "ktree", "-n", n, "--width", 3, "-c", 2, "-o", file)
            report(f"3-tree, {n:,} vertices, c = 2", [measured(folder, "solve", file) for _ in range(3)])
