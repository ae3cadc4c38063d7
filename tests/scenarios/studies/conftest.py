import pickle
from concurrent.futures import Future

import pytest

from scenarios.studies.sweeps import output, sweeping
from scenarios.studies.workers.pools import Pool, attempt


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def inline(monkeypatch):
    """Sweeps run in this process and draw nothing, which saves seconds. The list names each function run."""
    done = []

    class Inline(Pool):
        def __init__(self, workers):
            pass

        def capacity(self):
            return 1

        def submit(self, function):
            (future := Future()).set_result(attempt(function))
            if (name := pickle.loads(function).func.__name__) != "compile_kernels" and future.result() is not None:
                done.append(name)
            return future

        def close(self):
            pass

    monkeypatch.setattr(sweeping, "LocalPool", Inline)
    monkeypatch.setattr(output, "write_pictures", lambda sweep, folder: None)
    return done
