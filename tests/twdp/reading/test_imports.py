"""Reading a small file loads nothing heavy."""

import subprocess
import sys

from tests.twdp.reading import samples
from tests.twdp.reading.published import FILES

SCRIPT = """
import sys, twdp
for path in sys.argv[1:]:
    twdp.read(path, "all")
print(*{"numba", "networkx", "pandas", "scipy", "openpyxl", "shapely"} & sys.modules.keys())
"""


def test_no_text_format_needs_a_heavy_library(tmp_path):
    texts = [samples.STP, samples.table(), samples.gml(), samples.graphml(), samples.node_link()]
    for i, text in enumerate([*texts, *FILES.values()]):
        (tmp_path / str(i)).write_text(text, encoding="utf-8")
    run = subprocess.run([sys.executable, "-c", SCRIPT, *tmp_path.iterdir()], capture_output=True, text=True)
    assert (run.returncode, run.stdout.strip()) == (0, "")
