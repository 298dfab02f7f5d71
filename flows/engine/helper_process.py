"""A helper: works off the parcels on its input, until that closes or one of them fails."""

import importlib
import os
import pickle
import sys

from flows.process import set_up_process

if __name__ == "__main__":
    set_up_process()
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    importlib.import_module("flows.engine.parcels")
    answers.write(b"\n")
    while True:
        answers.flush()
        pickle.dump(pickle.load(sys.stdin.buffer).work(), answers)
