"""What the plugin makes of the machine, and of the OpenMM, that it finds."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
COUNT_THREADS = """
import os, sys
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import openmm as mm
from harness import chains
case, counts = chains(64), []
for _ in range(2):
    before = len(os.listdir("/proc/self/task"))
    context = mm.Context(case.system, mm.VerletIntegrator(1), mm.Platform.getPlatformByName("CPU"), eval(sys.argv[1]))
    counts.append((len(os.listdir("/proc/self/task")) - before, context))
    case.rbsog()
print(1 + counts[1][0] - counts[0][0], context.getPlatform().getPropertyValue(context, "Threads"))
"""


def run_python(script, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "OPENMM_CPU_THREADS"}
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=environment | variables, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("properties", "variables", "threads"),
    [({}, {}, 1), ({"Threads": "2"}, {}, 2), ({}, {"OPENMM_CPU_THREADS": "2"}, 2)],
)
def test_the_default_number_of_threads_is_what_the_process_may_use(properties, variables, threads):
    result = run_python(COUNT_THREADS, repr(properties), **variables)
    assert result.stdout.split() == [str(threads)] * 2, result.stderr


@pytest.fixture(scope="module")
def other_openmm(tmp_path_factory):
    """A folder whose library has nothing but another version."""
    folder = tmp_path_factory.mktemp("openmm")
    (folder / "lib/plugins").mkdir(parents=True)
    source = """#include <string>
        namespace OpenMM { struct Platform { static const std::string& getOpenMMVersion(); }; }
        const std::string& OpenMM::Platform::getOpenMMVersion() { static std::string v = "8.60"; return v; }"""
    subprocess.run(
        ["c++", "-xc++", "-shared", "-fPIC", "-o", folder / "lib/libOpenMM.so", "-"],
        input=source,
        text=True,
        check=True,
    )
    shutil.copy(folder / "lib/libOpenMM.so", folder / "lib/plugins/libOpenMMCPU.so")
    return folder


def test_cmake_refuses_another_openmm(other_openmm, tmp_path):
    command = ["cmake", "-S", ROOT, "-B", tmp_path, "-G", "Ninja", f"-DOPENMM_DIR={other_openmm}"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode != 0 and "needs OpenMM 8.6" in result.stderr and "8.60" in result.stderr


def test_the_library_refuses_another_openmm(other_openmm):
    script = "import openmm; openmm.Platform.getOpenMMVersion = lambda: '8.6'; import rbsog; rbsog.RBSOGForce()"
    preloaded = f"{os.environ.get('LD_PRELOAD', '')} {other_openmm}/lib/libOpenMM.so"
    assert "built for OpenMM 8.6, and OpenMM 8.60 is loaded" in run_python(script, LD_PRELOAD=preloaded).stderr
