"""The one way to make a HiGHS solver."""

from typing import Any

import highspy


def new_highs(**options: object) -> Any:
    """A silent solver on one thread, since `workers` is spent on our own threads and processes."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name}={value!r}")
    # HiGHS refuses a second number of threads, so a caller's own earlier choice has to stand.
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
    return highs
