"""The wheel carries the bundled data, and works away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

CHECKOUT = Path(__file__).parent.parent


def test_the_wheel_runs_from_any_folder(tmp_path):
    (wheel,) = WheelBuilder(str(CHECKOUT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    script = (
        "import stresssim; from stresssim.inputs import bundled;"
        "print(bundled.DATA, bundled.published_figures('dealer').exists(),"
        "round(stresssim.run('credit-60').amplification_bp[0], 1), sep='\\n')"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output.splitlines() == [str(tmp_path / "site/stresssim/_data"), "True", "25.3"]
