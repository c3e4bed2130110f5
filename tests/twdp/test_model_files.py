"""A model that HiGHS could not write in full is an error, and replaces nothing."""

import highspy
import numpy as np
import pytest

import twdp
from twdp.writing.output import replacing_model

resource = pytest.importorskip("resource")


def export(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(2000, np.zeros(2000), np.ones(2000))
    with replacing_model(path) as temporary:
        highs.writeModel(str(temporary))


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_a_model_that_is_cut_short_leaves_the_old_file(name, tmp_path):
    export(path := tmp_path / name)
    whole, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(twdp.InputError, match="File too large"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
            export(path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert len(whole) > 4096 and path.read_bytes() == whole and list(tmp_path.iterdir()) == [path]
