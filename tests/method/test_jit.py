import importlib.util
import sys
from pathlib import Path

import numba
import pytest

from csd._method import jit

CALLEE = "from csd._method.jit import step\n@step\ndef offset():\n    return {}\n"
CALLER = "from csd._method.jit import kernel\nfrom callee import offset\n@kernel\ndef f(x):\n    return x + offset()\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Return a function that imports a kernel as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def start(offset=1):
        jit._file_digest.cache_clear()
        for name, source in (("callee", CALLEE.format(offset)), ("caller", CALLER)):
            (tmp_path / f"{name}.py").write_text(source)
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
            spec.loader.exec_module(sys.modules[name])
        return sys.modules["caller"].f

    return start


def is_loaded(f, x=1):
    assert f(x) == x + 1
    return not f.stats.cache_misses


@pytest.mark.parametrize(
    "damage", [lambda code: b"", lambda code: code[:500], lambda code: code[:999] + bytes(99) + code[1098:]]
)
def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path, damage):
    assert not is_loaded(start())
    (file,) = tmp_path.rglob("*.nb?")
    file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded(start())
    assert is_loaded(start())


def test_a_file_that_can_be_neither_read_nor_replaced_is_passed_over(start, tmp_path):
    start()(1)
    (file,) = tmp_path.rglob("*.nb?")
    file.unlink()
    (file / "in the way").mkdir(parents=True)  # this stops even root
    assert not is_loaded(start())
    assert list(file.parent.iterdir()) == [file]


def test_a_full_disk_is_passed_over(start, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert not is_loaded(start())


def test_an_edit_to_a_callee_in_another_file_is_seen(start):
    assert [start(offset)(1) for offset in (1, 2)] == [2, 3]


def test_each_signature_keeps_its_own_code_whoever_writes_last(start, tmp_path):
    first, second = start(), start()
    first(1), second(0.5)
    assert is_loaded(start()) and is_loaded(start(), 0.5)
    one, other = tmp_path.rglob("*.nb?")
    one.write_bytes(other.read_bytes())
    assert sorted([is_loaded(start()), is_loaded(start(), 0.5)]) == [False, True]
