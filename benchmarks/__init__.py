"""Accuracy, speed and load, measured on one BLAS thread as in a worker."""

import os

from app.runtime.worker import ONE_THREAD

os.environ.update(ONE_THREAD)
