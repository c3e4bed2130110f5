"""Reading an instance from a file of any known format."""

from pathlib import PurePath
from typing import Any

from twdp.formats.assemble import assemble
from twdp.formats.source import File, load
from twdp.formats.stp import read_stp
from twdp.instance import Instance


def read(file: File, **options: Any) -> Instance:
    network = read_stp(load(file))
    network.name = network.name or PurePath(network.source.name).stem
    return assemble(network, **options)
