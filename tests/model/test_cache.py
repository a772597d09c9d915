"""The cache of compiled kernels, tried on a copy of the package with a tiny kernel of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bootcox_core.analysis.warmup import warm_up
from bootcox_core.model.kernels import cache, shipped

pytestmark = pytest.mark.slow

INNER = "from bootcox_core.model.kernels.jit import inner\n@inner\ndef number():\n    return {}\n"
OUTER = """
from bootcox_core.model.kernels.jit import kernel
from bootcox_core.model.kernels.tiny_inner import number
@kernel
def answer():
    return number()
print(answer(), len(answer.stats.cache_hits))
"""


@pytest.fixture
def kernels(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("k")  # on Windows, a longer path would move the cache
    package = Path(cache.__file__).parents[2]
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    folder = tmp_path / package.name / "model" / "kernels"
    (folder / "tiny_inner.py").write_text(INNER.format(1))
    (folder / "tiny.py").write_text(OUTER)
    return folder


PREPARED = """
import sys
import llvmlite.binding as b
class WithoutFma(b.FeatureMap):
    def __init__(self, features):
        super().__init__(features, fma=False)
{}
import bootcox_core.model.kernels.tiny
"""


def answer(kernels, before="", **variables):
    """The kernel's value, and whether it came from the cache."""
    root = kernels.parents[2]
    own = {"XDG_CACHE_HOME": str(root / "user"), "NUMBA_CACHE_DIR": ""} | variables
    command = [sys.executable, "-B", "-c", PREPARED.format(before)]
    done = subprocess.run(command, cwd=root, env=os.environ | own, capture_output=True, text=True)
    assert not done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(("files", "content"), [("*.nbi", b""), ("*.nbc", b"\x80\x05damaged")])
def test_a_damaged_cache_is_rebuilt(kernels, files, content):
    assert answer(kernels) == "1 0"
    (file,) = kernels.rglob(files)
    file.write_bytes(content)
    assert [answer(kernels), answer(kernels)] == ["1 0", "1 1"]


def test_shipped_kernels_serve_wherever_they_are_put_if_the_processor_suits(kernels, tmp_path):
    ahead = {"NUMBA_CPU_NAME": shipped.PROCESSOR, "NUMBA_CPU_FEATURES": shipped.FEATURES}
    if not shipped.runs_here():
        pytest.skip(f"needs a processor of the level {shipped.PROCESSOR}")
    assert answer(kernels, NUMBA_CACHE_DIR=str(tmp_path / "c"), **ahead) == "1 0"
    (compiled,) = tmp_path.glob("c/bootcox-*/kernels_*")
    (home := tmp_path / "prefix" / "kernels").mkdir(parents=True)
    compiled.rename(home / compiled.parent.name)
    moved = shutil.copytree(kernels.parents[1], tmp_path / "moved" / "bootcox_core")
    kernels, installed = moved / "model" / "kernels", f"sys.prefix = {str(home.parent)!r}"
    older = "b.get_host_cpu_features = lambda f=b.get_host_cpu_features: WithoutFma(f())"

    assert answer(kernels, f"{installed}; {older}") == "1 0"
    assert [answer(kernels, installed), answer(kernels, installed)] == ["1 1", "1 1"]
    (kernels / "tiny_inner.py").write_text(INNER.format(2))
    assert answer(kernels, installed) == "2 0"


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder")
def test_a_read_only_install_gives_no_old_numbers_and_needs_no_cache(kernels):
    (kernels / "__pycache__").touch()  # a file in its place stops even root
    assert [answer(kernels), answer(kernels)] == ["1 0", "1 1"]
    (kernels / "tiny_inner.py").write_text(INNER.format(2))
    assert answer(kernels) == "2 0"
    shutil.rmtree(user := kernels.parents[2] / "user")
    user.touch()
    assert [answer(kernels), answer(kernels)] == ["2 0", "2 0"]


def test_paths_stay_within_the_limit_of_windows(tmp_path):
    warm_up()
    names = [file.relative_to(cache.CACHE_FOLDER) for file in cache.CACHE_FOLDER.rglob("*.nbc")]
    assert max(len(f"/{name}.tmp.{'0' * 16}") for name in names) <= cache.NAME_ROOM
    limit = len(str(tmp_path)) + 40 + cache.NAME_ROOM
    assert cache.choose_folder([tmp_path / ("deep" * 9), tmp_path], limit).parent == tmp_path
