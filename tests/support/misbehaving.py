"""Solvers that go wrong, for a worker process to run."""

import os
import signal
import time

import coldroute as cr


def find_something(run, plan_file):
    run.facts["pid"] = os.getpid()
    run.offer(cr.load_plan(plan_file))
    run.offer_bound(1000)


def hang(run, plan_file):
    find_something(run, plan_file)
    time.sleep(3600)


def die(run, plan_file):
    find_something(run, plan_file)
    os.kill(os.getpid(), signal.SIGKILL)


def lie(run, plan_file):
    run.offer(cr.load_plan(plan_file))
    run.offer_bound(run.cost + 100)


def refuse(run, plan_file):
    raise cr.InputError("traffic is not supported")


def fail(run, plan_file):
    raise MemoryError


def stall(run=None, plan_file=None):
    time.sleep(3600)
