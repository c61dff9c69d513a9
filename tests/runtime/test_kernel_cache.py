"""The cache of compiled kernels."""

import errno
import os
import subprocess
import sys

import pytest

import coldroute as cr
from coldroute.runtime import kernel_cache
from coldroute.runtime.kernel_cache import KernelGroup
from coldroute.runtime.run import Listener, Run


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("COLDROUTE_CACHE", str(tmp_path / "cache"))
    (tmp_path / "callee.py").write_text("ANSWER = 1\n")
    return tmp_path / "callee.py"


def doubled(number):
    return 2 * number


def test_an_edit_to_any_source_gives_a_new_cache(source):
    before = KernelGroup("test", source).folder
    assert KernelGroup("test", source).folder == before
    source.write_text("ANSWER = 2\n")
    assert KernelGroup("test", source).folder != before


def test_only_the_first_compilation_gives_notice(source):
    heard = []

    class Ear(Listener):
        def noticed(self, run, text):
            heard.append(text)

    for _ in range(2):
        KernelGroup("test", source).ensure_compiled(Run(cr.load("rush-8"), None, Ear()), id)
    assert heard == ["Compiling the test kernels. This happens once."]


def test_kernels_run_where_no_cache_can_be_written(source, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_cache_roots", lambda: iter([source / "under-a-file"]))
    group = KernelGroup("test", source)
    assert group.folder is None
    assert group(doubled)(21) == 42


COMPILE = """
import coldroute as cr
from coldroute.runtime.kernel_cache import KernelGroup
from coldroute.runtime.run import Listener, Run

class Ear(Listener):
    def noticed(self, run, text):
        print(text)

KernelGroup("test").ensure_compiled(Run(cr.load("rush-8"), None, Ear()), id)
"""


def test_another_cpu_compiles_with_notice_into_a_cache_of_its_own(source):
    def compiles(**settings):
        command = [sys.executable, "-P", "-c", COMPILE]
        return "Compiling" in subprocess.check_output(command, env=os.environ | settings, text=True)

    assert compiles(NUMBA_CPU_FEATURES="")
    assert compiles(NUMBA_CPU_FEATURES="", NUMBA_CPU_NAME="generic")
    assert compiles()
    assert not compiles()


def test_kernels_compile_on_a_file_system_without_locks(source, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    group = KernelGroup("test", source)
    group.ensure_compiled(Run(cr.load("rush-8")), id)
    assert group.cached
