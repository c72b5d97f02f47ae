"""Work for a bare pool. It imports nothing heavy, so a process starts in a moment."""

import os
import time


def name_process(progress):
    return str(os.getpid())


def ignore_everything(progress):
    progress(0.5, str(os.getpid()))
    time.sleep(300)
