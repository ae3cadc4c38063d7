import subprocess
import sys

import pytest

from lineless import load_shop
from lineless_base.errors import InputError
from optimizers.exact.export import write_model
from optimizers.model.building import build_problem
from tests.optimizers.exact.cases import case, optimum_of
from tests.shops import random_shop

READ_BACK = """
import sys, mip
model = mip.Model(solver_name=mip.CBC)
model.read(sys.argv[1])
model.optimize()
open(sys.argv[2], "w").write(repr(model.objective_value))
"""


def optimum_in(path, folder):
    plain = path.rename(folder / f"plain{path.suffix.lower()}")
    subprocess.run([sys.executable, "-c", READ_BACK, plain, folder / "value"], check=True, capture_output=True)
    return float((folder / "value").read_text())


@pytest.mark.parametrize("name", ["größe.mps.lp", "a.lp b.MPS"])
def test_a_model_is_written_to_exactly_that_path_and_reads_back(name, tmp_path):
    write_model(build_problem(load_shop("sample")), tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == [name]
    assert "makespan" in (tmp_path / name).read_text()
    assert optimum_in(tmp_path / name, tmp_path) == pytest.approx(134 / 3)


def test_a_pooled_model_with_options_reads_back(tmp_path):
    def fits(shop):
        options = [len(operation.options) for job in shop.jobs for operation in job.operations]
        return shop.fleet.mode == "pooled" and len(shop.jobs) == 2 and max(options) > 1

    seed = next(seed for seed in range(200) if fits(case("underway", seed)[0]))
    write_model(build_problem(*case("underway", seed)), tmp_path / "model.lp")
    assert optimum_in(tmp_path / "model.lp", tmp_path) == pytest.approx(optimum_of("underway", seed))


@pytest.mark.parametrize(
    ("name", "jobs", "cause"),
    [("model.txt", 2, ".lp or .mps"), ("missing/model.lp", 2, "no folder"), ("model.lp", 2000, "1 GB")],
)
def test_what_cannot_be_written_is_refused(name, jobs, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write_model(build_problem(random_shop(0, jobs=jobs)), tmp_path / name)
    assert not list(tmp_path.iterdir())
