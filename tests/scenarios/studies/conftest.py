import pickle
from concurrent.futures import Future

import pytest

from scenarios.studies.sweeps import output, sweeping
from scenarios.studies.workers.child import attempt


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def inline(monkeypatch):
    """Sweeps run in this process and draw nothing, which saves seconds. The list gets the name of each task done."""
    done = []

    class Inline:
        def __init__(self, workers):
            pass

        def capacity(self):
            return 1

        def submit(self, task):
            (future := Future()).set_result(attempt(task))
            if (name := pickle.loads(task).func.__name__) != "compile_kernels" and future.result() is not None:
                done.append(name)
            return future

        def answer(self, future):
            return future.result()

        def close(self):
            pass

    monkeypatch.setattr(sweeping, "LocalPool", Inline)
    monkeypatch.setattr(output, "write_pictures", lambda sweep, folder: None)
    return done
