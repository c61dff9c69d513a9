"""`coldroute compile`."""

import time

from coldroute.cli import options
from coldroute.cli.terminal import print_json, say, tell
from coldroute.instances.errors import InputError


def compile_kernels(as_json: options.AsJson = False) -> None:
    """Compile every method's kernels now, on all cores, so that no later run waits for that."""
    from coldroute.heuristics.kernels import kernel
    from coldroute.runtime.kernels.warm_up import Notices
    from coldroute.solvers.compilation import compile_everything

    if kernel.folder is None:
        raise InputError("no cache folder can be written. Name one in COLDROUTE_CACHE.")
    began, cache = time.monotonic(), kernel.folder.parent
    compile_everything(Notices(lambda text: tell(f"{time.monotonic() - began:4.0f} s  {text}")))
    seconds = time.monotonic() - began
    if as_json:
        print_json({"cache": str(cache), "seconds": round(seconds, 1)})
    else:
        say(f"All kernels are compiled, in {cache}. That took {seconds:.0f} s.")
