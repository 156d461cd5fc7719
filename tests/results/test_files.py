"""Result files, and what happens when things go wrong around them."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr
from support import HERE, INPUTS

import bayes_curves as bc

SAVED = HERE / "saved" / "eb8e1ca-m3-arviz0.nc"


def test_files_that_are_no_whole_result_are_refused(tmp_path):
    (tmp_path / "cut.nc").write_bytes(SAVED.read_bytes()[:-3000])
    (tmp_path / "text.nc").write_text("date,cases")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc", engine="h5netcdf")
    with xr.open_datatree(SAVED, engine="h5netcdf") as tree:
        tree["posterior"].attrs["format_version"] = 99
        tree.to_netcdf(tmp_path / "newer.nc", engine="h5netcdf")
    complaints = {
        "cut": "cut short",
        "text": "no netCDF",
        "foreign": "not made by",
        "newer": "99.*upgrade",
        "absent": "no file",
    }
    for name, complaint in complaints.items():
        with pytest.raises(bc.InputError, match=complaint):
            bc.load(tmp_path / f"{name}.nc")


def test_a_full_disk_leaves_the_earlier_result_as_it_was(tmp_path, monkeypatch):
    path = tmp_path / "a.nc"
    path.write_bytes(b"earlier")
    with pytest.raises(bc.InputError, match="overwrite=True"):
        bc.save(bc.load(SAVED), path)

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(bc.InputError, match="No space left"):
        bc.save(bc.load(SAVED), path, overwrite=True)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_saves_the_draws_so_far(tmp_path):
    # The marker shows that sampling is under way, without the test having to guess at times.
    script = f"""
import pathlib, signal, sys
from bayes_curves import run
from bayes_curves.sampling.chains import Chain
signal.signal(signal.SIGINT, signal.default_int_handler)
sweep = Chain.sweep
Chain.sweep = lambda chain: sweep(chain) or chain.sweeps == 400 and pathlib.Path("started").touch()
sys.exit(run.main(["m1", "--data", {str(INPUTS / "clean.csv")!r}, "--draws", "2000000", "--out", "o", "--no-report"]))
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as process:
        while not (tmp_path / "started").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate()[0]
    assert process.returncode == 3
    assert not bc.convergence(bc.load(tmp_path / "o" / "posterior.nc")).complete


def test_kernels_run_where_the_cache_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    code = "from bayes_curves.sampling.kernels.vector_math import exp; print(exp(0.0))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() == "1.0"


def test_a_run_too_large_to_keep_is_refused_before_it_starts(run):
    status, _, err = run("m2", "--draws", 10**8)
    assert (status, "over the limit" in err) == (2, True)
    assert not list(Path("results").iterdir())


def test_predictions_are_stored_in_half_the_space_and_come_back_whole(m3_result, tmp_path):
    bc.save(m3_result, tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc", group="predictions", engine="h5netcdf") as stored:
        xr.testing.assert_equal(stored["cumulative"], m3_result.predictions["cumulative"])
        assert {(each.encoding["dtype"].name, each.dtype.name) for each in stored.values()} == {
            ("int32", "float64")
        }
