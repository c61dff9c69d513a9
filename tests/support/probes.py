"""Functions that tell what a child process looks like from the inside."""

import os
import sys


def describe():
    return {
        "stdin_is_null": os.path.samestat(os.fstat(0), os.stat(os.devnull)),
        "numpy_is_loaded": "numpy" in sys.modules,
        "path": sys.path,
    }


def in_worker(run):
    print("a solver's chatter", flush=True)
    run.facts["child"] = describe()


def in_study(instance, method, seed):
    print("a solver's chatter", flush=True)
    return {"status": "unknown", "child": describe()}
