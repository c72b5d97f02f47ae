"""The choice between threads here and workers elsewhere. It imports little, as the command line uses it."""

from functools import partial
from importlib.util import find_spec

from core.analysis.parallel import Mapper, threaded
from core.errors import InputError
from dashboard.settings import Settings


def mapper_for(settings: Settings) -> Mapper:
    if settings.redis_url is None:
        return threaded
    require_celery()
    from dashboard.jobs.shares import map_on_workers

    return partial(map_on_workers, settings.redis_url, settings.job_seconds)


def require_celery() -> None:
    if not (find_spec("celery") and find_spec("redis")):
        raise InputError('Workers need Celery: run pip install "celery[redis]", or unset SURGECAST_REDIS_URL.')
