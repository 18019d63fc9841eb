"""Tasks that a worker's process can import."""

import os
import time


def hang(progress):
    progress("started")
    time.sleep(999)


def crash(_):
    os._exit(1)
