"""A progress bar on standard error, if that is a terminal."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from twdp.budget import Observer
from twdp.cli.console import is_terminal


class _Bar(Observer):
    def __init__(self) -> None:
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
        self.bar = tqdm(total=1.0, bar_format=layout, leave=False, delay=0.3, miniters=0, dynamic_ncols=True)

    def stage(self, name: str) -> None:
        self.bar.set_description_str(name, refresh=False)
        self.advance(0)

    def advance(self, fraction: float) -> None:
        self.bar.n = min(max(fraction, 0.0), 1.0)
        self.bar.update(0)


@contextmanager
def progress() -> Iterator[Observer]:
    if not is_terminal():
        yield Observer()
        return
    observer = _Bar()
    # tqdm redraws only when told to, and a stage may stay silent for minutes.
    finished = threading.Event()

    def keep_time() -> None:
        while not finished.wait(0.5):
            observer.bar.update(0)

    clock = threading.Thread(target=keep_time, daemon=True)
    clock.start()
    try:
        yield observer
    finally:
        finished.set()
        clock.join()
        observer.bar.close()
