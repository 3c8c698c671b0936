"""`rbsog check`, and the command line around the commands."""

import re
import subprocess
import sys

import openmm
import pytest

from charmmgui.mini_download import write_download
from commands.run_folders import rbsog
from rbsog import RBSOGForce


def test_check_reports_the_installation(capsys):
    assert rbsog("check") == 0
    printed = capsys.readouterr().out
    assert RBSOGForce.getAvailableInstructionSets()[0] in printed
    assert openmm.__version__ in printed
    constants = [float(text) for text in re.findall(r"constant is (\S+)", printed)]
    assert constants == pytest.approx([1.747565] * 2, rel=1e-3)


def row(printed, label):
    return [float(word) for word in re.search(rf"^{label} +(.*)", printed, re.MULTILINE)[1].split()]


@pytest.mark.parametrize("coupling", ["membrane", "isotropic", "anisotropic"])
def test_check_compares_with_pme(tmp_path, capsys, coupling):
    options = ["--seconds", 0.01, "--set", f"p_type={coupling}", "--method", "mesh"]
    assert rbsog("check", write_download(tmp_path), *options) == 0
    printed = capsys.readouterr().out
    (exact,), (energy, difference, force_error) = row(printed, "PME at 1e-06"), row(printed, "RBSOG")
    assert difference == pytest.approx(energy - exact, abs=0.02)
    assert abs(difference) < 2
    assert 0 < force_error < 2
    assert "times as fast" in printed
    assert "adds no heat" in printed


def test_check_expects_more_heat_from_a_smaller_batch(tmp_path, capsys):
    rates = []
    for batch in (20, 80):
        assert rbsog("check", write_download(tmp_path), "--seconds", 0.01, "--batch-size", batch) == 0
        printed = capsys.readouterr().out
        assert f"{batch} modes" in printed
        rates.append(float(re.search(r"Heating +(\S+) K/ps", printed)[1]))
    assert rates[0] > 4 * rates[1] >= 0


def test_help_lists_the_commands_without_loading_them():
    script = "import sys, rbsog.cli\ntry: rbsog.cli.main(['--help'])\nfinally: print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"demo", "run", "analyze", "check"} <= set(words)
    assert not {"matplotlib", "mdtraj", "scipy"} & set(words)


@pytest.mark.parametrize("arguments", ["", "demo --steps 0", "run x --ns 1,5", "run x --threads -1", "run x --ns nan"])
def test_bad_options_are_refused(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        rbsog(*arguments.split())
    assert "error:" in capsys.readouterr().err
