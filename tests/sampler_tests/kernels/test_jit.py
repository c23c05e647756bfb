"""The kernel cache is never stale, and is never needed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sampler

CALLER = """
from sampler.callee import answer
from sampler.kernels.jit import kernel

@kernel
def ask():
    return answer()
"""
CALLEE = "from sampler.kernels.jit import inline\n\n@inline\ndef answer():\n    return {}\n"
ASK = "from sampler.caller import ask; print(ask(), len(ask.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    folder = shutil.copytree(Path(sampler.__file__).parent, tmp_path / "sampler", ignore=ignore)
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def ask(package, script=ASK, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    return subprocess.check_output(
        [sys.executable, "-B", "-c", script], cwd=package.parent, env=environment | variables
    ).split()


def test_a_changed_callee_in_another_file_is_compiled_again(package):
    assert ask(package) == [b"1", b"0"]
    assert ask(package) == [b"1", b"1"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert ask(package) == [b"2", b"0"]


def test_a_cached_callee_is_linked_until_it_changes(package):
    """So another process can compile a part of a long kernel."""
    script = (
        "from numba.core import event; from sampler.caller import ask\n"
        "with event.install_recorder('numba:compile') as compiles: print(ask())\n"
        "print(sum(started.is_start for _, started in compiles.buffer))"
    )
    callee = CALLEE.replace("inline", "kernel")
    (package / "callee.py").write_text(callee.format(1))
    assert ask(package, "from sampler.callee import answer; print(answer())") == [b"1"]
    assert ask(package, script) == [b"1", b"1"]
    (package / "callee.py").write_text(callee.format(2))
    assert ask(package, script) == [b"2", b"2"]


def test_a_callee_that_comes_through_a_package_is_followed(package):
    (package / "callee").mkdir()
    (package / "callee.py").rename(package / "callee" / "inner.py")
    (package / "callee" / "__init__.py").write_text("from sampler.callee.inner import answer\n")
    assert ask(package) == [b"1", b"0"]
    (package / "callee" / "inner.py").write_text(CALLEE.format(2))
    assert ask(package) == [b"2", b"0"]


def test_kernels_run_with_no_writable_folder(package):
    # A file where the folder should be stops root too.
    for folder in package, package / "kernels":
        (folder / "__pycache__").touch()
    nowhere = str(package / "__pycache__")
    assert ask(package, HOME=nowhere, XDG_CACHE_HOME=nowhere) == [b"1", b"0"]


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [
        ("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))", "NUMBA_CACHE_DIR"),
        ("import numba; del numba.core.compiler.CompileResult._reduce", "another release"),
    ],
)
def test_a_cache_that_cannot_work_says_so_once(package, fault, remedy):
    (package / "callee.py").write_text(CALLEE.format(1).replace("inline", "kernel"))
    script = (
        f"{fault}; import warnings; from sampler.caller import answer, ask\n"
        "with warnings.catch_warnings(record=True, action='always') as heard: answer(), ask()\n"
        "print(*(each.message for each in heard))"
    )
    said = b" ".join(ask(package, script)).decode()
    assert said.count("cannot be kept") == 1 and remedy in said
    assert ask(package, f"{fault}; {ASK}", PYTHONWARNINGS="error::RuntimeWarning") == [b"1", b"0"]


# Root may write anywhere, unless a program starts without the capability CAP_DAC_OVERRIDE.
AS_A_USER = (
    "import ctypes, os, sys; os.getuid() or ctypes.CDLL(None).prctl(24, 1); "
    "os.execv(sys.executable, [sys.executable, '-B', '-c', {!r}])"
)


@pytest.mark.parametrize("home", ["writable", "missing"])
@pytest.mark.parametrize("named", [False, True])
def test_a_full_cache_is_used_once_it_is_read_only(package, named, home):
    variables = {"NUMBA_CACHE_DIR": str(package / "cache")} if named else {}
    ask(package, **variables)
    for folder in package, *filter(Path.is_dir, package.rglob("*")):
        folder.chmod(0o555)
    home = str((package.parent if home == "writable" else package) / "home")
    variables |= {"HOME": home, "XDG_CACHE_HOME": home}
    script = AS_A_USER.format(f"import os; print(os.access({str(package)!r}, os.W_OK)); {ASK}")
    assert ask(package, script, **variables) == [b"False", b"1", b"1"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert ask(package, script, **variables) == [b"False", b"2", b"0"]


def test_compiling_is_announced_once_at_a_terminal_unless_batchgen_speaks(package):
    def said(opener, answer=None, before=""):
        if answer:
            (package / "callee.py").write_text(CALLEE.format(answer))
        script = (
            f"import os, sys; {before}reader, writer = os.{opener}(); "
            "sys.stderr = open(writer, 'w'); from sampler.caller import ask; ask(); "
            "print('end', file=sys.stderr, flush=True); seen = b''\n"
            "while b'end' not in seen: seen += os.read(reader, 999)\n"
            "print(seen.count(b'compiling'))"
        )
        return int(*ask(package, script))

    assert [said("openpty"), said("openpty"), said("pipe", 2)] == [1, 0, 0]
    assert said("openpty", 3, "import batchgen; ") == 0


def entries(package):
    return sorted(package.glob("__pycache__/caller.*"))


@pytest.mark.parametrize(
    "statement",
    [
        "import sampler.callee\nanswer = sampler.callee.answer",
        "def f():\n    pass\n\nif True:\n    from sampler.callee import answer",
    ],
)
def test_other_forms_of_import_are_followed(package, statement):
    source = CALLER.replace("from sampler.callee import answer", statement)
    (package / "caller.py").write_text(source)
    assert ask(package) == [b"1", b"0"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert ask(package) == [b"2", b"0"]


def test_a_failed_save_is_ignored_and_leaves_no_old_code_in_use(package):
    ask(package)
    before = entries(package)
    (package / "callee.py").write_text(CALLEE.format(2))
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); "
    assert ask(package, full + ASK) == [b"2", b"0"]
    assert not list(package.glob("__pycache__/*.tmp"))
    assert ask(package) == [b"2", b"0"]
    assert entries(package) == before and len(before) == 1  # the old one was replaced


def test_a_damaged_or_foreign_entry_is_a_miss(package):
    ask(package, NUMBA_CPU_NAME="generic")
    [other] = entries(package)
    assert ask(package) == [b"1", b"0"]
    [own] = set(entries(package)) - {other}
    good = own.read_bytes()
    flipped = good[:2000] + bytes([good[2000] ^ 1]) + good[2001:]
    for bad in b"", flipped, other.read_bytes():
        own.write_bytes(bad)
        assert ask(package) == [b"1", b"0"]
    assert ask(package) == [b"1", b"1"]


def test_a_file_that_changes_under_a_process_poisons_nothing(package):
    (package / "callee.py").write_text("ANSWER = 1")
    (package / "caller.py").write_text(
        CALLER.replace("import answer", "import ANSWER").replace("answer()", "ANSWER")
    )
    edit = "import sampler.callee as c, pathlib; pathlib.Path(c.__file__).write_text('ANSWER=2'); "
    assert ask(package, edit + ASK) == [b"1", b"0"]
    assert ask(package) == [b"2", b"0"]


def test_a_tuple_whose_fields_have_moved_is_another_type(package):
    (package / "caller.py").write_text(CALLER.replace("ask()", "ask(p)").replace("answer()", "p.a"))
    script = (
        "from collections import namedtuple; from sampler.caller import ask; "
        "P = namedtuple('P', '{}'); print(ask(P(a=1, b=2)), len(ask.stats.cache_hits))"
    )
    assert ask(package, script.format("a b")) == [b"1", b"0"]
    assert ask(package, script.format("b a")) == [b"1", b"0"]
    assert ask(package, script.format("a b")) == [b"1", b"1"]


NEXT_RELEASE = "import numba; numba.version_info = numba.version_info._replace(short=(9, 9)); "


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.caching.CompileResultCacheImpl",
        "del numba.core.compiler.CompileResult._reduce",
        "del numba.core.cpu.CPUTargetOptions.__mro__[1].no_cfunc_wrapper",
    ],
)
def test_a_release_whose_internals_differ_still_runs(package, change):
    assert ask(package, f"{NEXT_RELEASE}{change}; {ASK}") == [b"1", b"0"]


@pytest.mark.parametrize(
    "cases", ["curveball", pytest.param("not curveball", marks=pytest.mark.long)]
)
def test_other_releases_of_numba_give_the_recorded_streams_on_the_plain_path(cases):
    streams = str(Path(__file__).parents[1] / "test_streams.py")
    script = (
        f"{NEXT_RELEASE}import pytest, sys, sampler.kernels.packing as packing; "
        f"assert pytest.main([{streams!r}, '-k', {cases!r}, '-p', 'no:cacheprovider']) == 0; "
        "assert type(packing.pack_block).__name__ == 'CPUDispatcher'; "
        "assert 'sampler.kernels.linking' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
