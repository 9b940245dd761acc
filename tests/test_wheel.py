import os
import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from vitalcurves.book.notebooks import chapter_names
from vitalcurves.storage.locations import BOOK


def test_the_wheel_carries_the_book_and_its_data(tmp_path):
    [wheel] = WheelBuilder(str(BOOK)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")
    script = """
import vitalcurves as vc
from vitalcurves.book import site
print(site.BOOK.name, len(site.stage()), len(vc.load_areas().table), vc.load("Peru", 2000).name)
"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "installed")}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert printed.decode().split() == ["_bundle", str(len(chapter_names())), "7901", "Peru"]
