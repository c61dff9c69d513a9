"""How many cores this process may keep busy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIPS = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The cores that it may run on, or fewer under a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # A part of a core is left out: workers that are throttled lose time from their limits.
    return max(int(min([cores or 1, *_quotas()])), 1)


def _quotas() -> Iterator[float]:
    """In cores, for this process's control group and each one above it."""
    try:
        memberships = MEMBERSHIPS.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in memberships:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:
            mounts, files = [""], ["cpu.max"]  # cgroup v2
        elif "cpu" in controllers.split(","):
            mounts, files = ["cpu", controllers], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        # A container may see its own group at the mount's top, whatever the group is called.
        own = Path(group.lstrip("/"))
        for folder in (CGROUPS / mount / part for mount in mounts for part in (own, *own.parents)):
            # No quota is written as "max" or -1.
            with suppress(OSError, ValueError):
                quota, period = (int(n) for f in files for n in (folder / f).read_text().split())
                if quota > 0 and period > 0:
                    yield quota / period
