"""A program in any language as a heuristic, from a template such as `./mine {instance} {plan}`.

The template is split into words once, and no shell reads them, so a value is never a command.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

from coldroute.instances.errors import InputError, likely
from coldroute.instances.instance import Instance
from coldroute.instances.writers import instance_json
from coldroute.runtime.run import Settings
from coldroute.solvers.own.calling import Recorder
from coldroute.solvers.own.heuristic import Heuristic, Performance, digest_of
from coldroute.solvers.own.sources import read_file
from coldroute.solvers.own.trace import Fault, PlanFile

PLACEHOLDERS = ("instance", "plan", "seed", "time_limit")
MOST_BYTES = 8 * 2**20
"""Of a plan, and of a file that travels with each run."""
_POLL_SECONDS = 0.01
_BRACES = re.compile(r"(?<!\$)\{([\w-]+)\}")
_SHELL_WORDS = {"<", ">", ">>", "2>", "2>&1", "|", "||", "&", "&&", ";", ">{plan}", "<{instance}"}


class ProgramError(Exception):
    """The program did not end well."""


class NamedFile(NamedTuple):
    """A file that the template names, as it was when it was read."""

    word: int
    path: str
    digest: str
    content: bytes | None
    is_script: bool


@dataclass(frozen=True, kw_only=True)
class Program(Heuristic):
    words: tuple[str, ...]
    named: tuple[NamedFile, ...]

    @classmethod
    def of_template(cls, template: str) -> Self:
        words = _split(template)
        program = shutil.which(words[0])
        if program is None:
            raise InputError(_why_not_found(words[0]))
        named = _named_files(words)
        files = _with_what_they_run([program, *(file.path for file in named)])
        return cls(
            name=Path(next((file.path for file in named if file.is_script), words[0])).name,
            digest=digest_of([*words, *map(_content_of, files)]),
            files=tuple(files),
            words=tuple(words),
            named=tuple(named),
        )

    def load(self, scratch: Path) -> Performance:
        """A copy stands in for a file that this machine lacks, or for a script that differs."""
        words, copies = list(self.words), scratch / "files"
        for file in self.named:
            path = Path(file.path)
            if path.is_file() and (not file.is_script or _digest(path) == file.digest):
                continue
            if file.content is None:
                raise InputError(f"{file.path} is missing or has changed, and is too large to send")
            (copy := copies / str(file.word) / path.name).parent.mkdir(parents=True)
            copy.write_bytes(file.content)
            copy.chmod(0o700)
            words[file.word] = words[file.word].removesuffix(file.path) + str(copy)
        return partial(_perform, words, scratch)


def is_template(text: str) -> bool:
    return any(name in PLACEHOLDERS for name in _BRACES.findall(text))


def ending_of(code: int) -> str:
    with suppress(ValueError):
        return f"was ended by {signal.Signals(-code).name}"
    return f"exited with code {code}"


def _split(template: str) -> list[str]:
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if sys.platform == "win32" else lexer.escape
    try:
        words = [os.path.expanduser(word) for word in lexer]
    except ValueError as error:
        raise InputError(f"the template cannot be split into words: {error}".lower()) from None
    used = _BRACES.findall(template)
    for name in used:
        if name not in PLACEHOLDERS and (hint := likely(name, PLACEHOLDERS)):
            raise InputError(f"{{{name}}} is not a placeholder{hint}")
    if missing := [f"{{{name}}}" for name in ("instance", "plan") if name not in used]:
        raise InputError(f"the template needs {missing[0]}, as in ./mine {{instance}} {{plan}}")
    if operator := next((word for word in words if word in _SHELL_WORDS), None):
        raise InputError(
            f"no shell reads the template, so {operator} would be an argument; use a script,"
            """ or write sh -c './mine "$0" > "$1"' {instance} {plan}"""
        )
    return words


def _why_not_found(word: str) -> str:
    if not os.path.isfile(word):
        return f"there is no program {word!r}; a path with spaces needs quotes"
    if os.access(word, os.X_OK):
        return f"{word} is not on the PATH; write ./{word}"
    return f"{word} is not executable; use chmod +x, or put its interpreter first"


def _named_files(words: list[str]) -> list[NamedFile]:
    """The script is the first word that names a file, unless that is an interpreter."""
    named: list[NamedFile] = []
    for place, word in enumerate(words):
        path = word if os.path.isfile(word) else word.partition("=")[2]
        if not os.path.isfile(path) or (place == 0 and not _is_own_program(path)):
            continue
        content = _content_of(Path(path))
        small = content if len(content) <= MOST_BYTES else None
        is_script = not named and path == word
        named.append(NamedFile(place, path, digest_of([content]), small, is_script))
    return named


def _with_what_they_run(paths: list[str]) -> list[Path]:
    """Also a Python script's imports, and the files nearby that another script mentions."""
    found: dict[Path, None] = {}
    while paths:
        if (file := Path(os.path.abspath(paths.pop(0)))) in found:
            continue
        found[file], content = None, _content_of(file)
        if file.suffix == ".py":
            modules = read_file("__main__", file).values()
            paths += [module.path for module in modules if module.path]
        elif file.suffix in (".sh", ".bat") or content.startswith(b"#!"):
            # Of $HERE/solver, the part that can be looked for is solver.
            words = re.findall(r"(?:\$\w+/)?([\w.][\w./-]*)", content.decode(errors="replace"))
            nearby = (os.path.join(folder, w) for w in words for folder in (file.parent, "."))
            paths += filter(os.path.isfile, dict.fromkeys(nearby))
    return list(found)


def _is_own_program(path: str) -> bool:
    """One that the PATH also has, such as a Python, may not work as a copy."""
    name = os.path.basename(path)
    return name != path and not name.startswith("python") and not shutil.which(name)


def _content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _digest(path: Path) -> str:
    return digest_of([_content_of(path)])


def _perform(
    words: list[str], scratch: Path, instance: Instance, settings: Settings, recorder: Recorder
) -> None:
    given, plan = scratch / "instance.json", scratch / "plan.json"
    given.write_bytes(instance_json(instance).encode("utf-8", "backslashreplace"))
    limit = f"{settings.time_limit:f}".rstrip("0").rstrip(".")
    values = dict(zip(PLACEHOLDERS, map(str, (given, plan, settings.seed, limit)), strict=True))
    command = [_BRACES.sub(lambda match: values.get(match[1], match[0]), word) for word in words]
    seen = None
    with recorder.stopwatch.running():
        try:
            process = subprocess.Popen(command)
        except OSError as error:
            cause = f"{error.strerror}; a script must begin with #! and an interpreter that exists"
            raise ProgramError(f"{words[0]} cannot be started: {cause}") from None
        while process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
            with suppress(OSError):
                state = plan.stat()
                stamp = state.st_mtime_ns, state.st_size, state.st_ino, process.returncode
                if stamp != seen and state.st_size and plan.is_file():
                    seen = stamp
                    recorder.record(_read(plan, state.st_size))
    if process.returncode:
        raise ProgramError(f"it {ending_of(process.returncode)}")


def _read(plan: Path, size: int) -> PlanFile | Fault:
    if size > MOST_BYTES:
        return Fault("bad output", f"its plan file is over {MOST_BYTES >> 20} MB")
    return PlanFile(plan.read_bytes())
