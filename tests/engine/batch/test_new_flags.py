"""A flag that a later version adds must not redo finished batches or retrain their models."""

from dataclasses import dataclass, replace

import pytest
from PIL import Image

from nca_engine.batch import keys, stored_models, tasks
from nca_engine.batch.job_file import read_jobs
from nca_engine.batch.plan import plan_tasks
from nca_engine.options.baking import BakeRequest
from nca_engine.options.flags import flag
from nca_engine.options.training import TrainRequest
from tests.batches import studio


@dataclass(frozen=True)
class LaterBake(BakeRequest):
    sheen: float = flag(0.5, "a later flag", type=float)


@dataclass(frozen=True)
class LaterTraining(TrainRequest):
    patience: int = flag(3, "a later flag", type=int)


@pytest.fixture
def digests(tmp_path, monkeypatch):
    """The receipt's fingerprint and the stored model's name, with some more keys in the job."""
    Image.effect_noise((64, 64), 40).save(tmp_path / "photo.png")

    def of(more="", *, later):
        for module in (keys, stored_models, tasks) if later else ():
            monkeypatch.setattr(module, "BakeRequest", LaterBake, raising=False)
            monkeypatch.setattr(module, "TrainRequest", LaterTraining, raising=False)
        keys._options.cache_clear()
        jobs = studio(tmp_path, f'[[job]]\nexemplar = "photo.png"\noutput = "out"\n{more}')
        [task] = plan_tasks(read_jobs(jobs), trained=tmp_path)
        request = replace(task.arguments, model=str(tmp_path / "small.nca"))
        return tasks.receipt_for(replace(task, arguments=request)).inputs, task.training.path

    yield of
    keys._options.cache_clear()


@pytest.mark.parametrize(
    ("more", "same"),
    [
        ("", [True, True]),
        ("sheen = 0.5\npatience = 3", [True, True]),
        ("sheen = 0.6", [False, True]),
        ("patience = 4", [True, False]),
    ],
)
def test_a_new_flag_counts_only_when_it_is_not_at_its_default(digests, more, same):
    before = digests(later=False)
    assert [a == b for a, b in zip(before, digests(more, later=True), strict=True)] == same
