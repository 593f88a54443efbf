"""What Windows does differently, simulated in every Python that a run starts."""

import os
import shutil
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from workflow.analysis_folder import Folder, run

from annuli.running.recomputing import moved_back, moved_inside

# Text files are in cp1252 unless told otherwise, and no relative path leads to a share.
AS_WINDOWS = """
import builtins, io, locale, os

def in_cp1252(file, mode="r", buffering=-1, encoding=None, *others, usual=open, **options):
    if "b" not in mode and encoding in (None, "locale"):
        encoding = "cp1252"
    return usual(file, mode, buffering, encoding, *others, **options)

def on_one_drive(path, *others, usual=os.path.relpath, **options):
    if os.fspath(path).startswith("//"):
        raise ValueError("path is on another mount")
    return usual(path, *others, **options)

builtins.open = io.open = in_cp1252
locale.getpreferredencoding = lambda do_setlocale=True: "cp1252"
os.path.relpath = on_one_drive
"""


@pytest.fixture
def windows(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(AS_WINDOWS)
    return {"PYTHONPATH": str(tmp_path / "site"), "PYTHONIOENCODING": "cp1252"}


@pytest.mark.parametrize(("home", "file"), [("Łukasz", "rings_1.csv"), ("Luke", "rings_Łeba.csv")])
def test_a_name_outside_the_systems_encoding_is_refused_with_the_fix(tmp_path, windows, home, file):
    folder = Folder.small(tmp_path / home)
    (folder / "data/raw/rings_2001.csv").rename(folder / "data/raw" / file)
    done = folder.attempt("read_rings", env=windows)
    assert done.returncode == 1 and "PYTHONUTF8" in done.stdout
    assert folder.snakemake("read_rings", env={"PYTHONUTF8": "1"})["read_rings"] == 1


@pytest.mark.skipif(os.name == "nt", reason="a folder named D: stands for the drive")
def test_an_archive_with_inputs_on_other_drives_is_rebuilt_without_them(tmp_path, windows):
    folder, share = Folder.small(tmp_path / "survey"), tmp_path / "share"
    for place, name in ((share, "rings_2002.csv"), (folder / "D:", "rings_2003.csv")):
        place.mkdir()
        (folder / "data/raw" / name).rename(place / name)
    files = ["data/raw/rings_*.csv", f"/{share}/*.csv", "D:/rings_2003.csv"]
    folder.configure(rings={"files": files, "last_is_edge": False}, covariates=[])
    folder.snakemake(env=windows)
    assert f"/{share}/rings_2002.csv" in set(folder.table("input_files")["file"])
    annuli = [sys.executable, "-m", "annuli"]
    assert run([*annuli, "archive", "-o", "../a.zip"], folder.path, windows).returncode == 0
    shutil.rmtree(share)
    done = run([*annuli, "verify", "a.zip", "--recompute"], tmp_path, windows)
    assert done.returncode == 0 and "and 0 within the tolerance" in done.stdout, done.stdout


def test_inputs_of_other_drives_move_inside_the_scratch_folder_and_keep_their_order():
    names = sorted(["D:/a.csv", "Data/a.csv", "D1/a.csv", "d:/a.csv", "//lab/a/b.csv", "../a.csv"])
    moved = [moved_inside(name) for name in names]
    assert moved == sorted(moved)
    assert not any(kind(name).anchor for name in moved for kind in (PurePosixPath, PureWindowsPath))
    assert moved_back(",".join(moved).encode()) == ",".join(names).encode()
    assert moved_inside("D:\\lab\\*.csv") == moved_inside("D:/lab/*.csv")
