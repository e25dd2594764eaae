"""`make bench`: every `bench_*.py` here, or those named. Exits with 1 on a new miss."""

import compileall
import contextlib
import importlib
import sys
import tempfile
import warnings
from pathlib import Path

import stresssim

HERE = Path(__file__).parent


def main():
    names = sys.argv[1:] or [
        path.stem.removeprefix("bench_") for path in sorted(HERE.glob("bench_*"))
    ]
    modules = [importlib.import_module(f"tests.benchmarks.bench_{name}") for name in names]
    # As pip does on installing, so that start-up is compared with like.
    compileall.compile_dir(Path(stresssim.__file__).parent, quiet=1)
    warnings.simplefilter("ignore", stresssim.StresssimWarning)
    missed = False
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, module in zip(names, modules, strict=True):
            print(name)
            for result in module.measure():
                print(result, flush=True)
                missed |= not (result.met or result.known_miss)
    return int(missed)


sys.exit(main())
