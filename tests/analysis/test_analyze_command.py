import argparse
import base64
import csv
import json
from html.parser import HTMLParser

import known_systems as known
import pytest

from rbsog import analysis
from rbsog._errors import InputError
from rbsog.analysis import _command

NAME = "<script>$\\x{&$"


def command(*words):
    parser = argparse.ArgumentParser()
    _command.add_arguments(parser)
    _command.run(parser.parse_args([str(word) for word in words]))


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_a_membrane_run_gives_tables_plots_and_a_report_in_which_names_stay_text(tmp_path, capsys):
    out = known.write_run(tmp_path, known.bilayer(kind=known.lipid(NAME))) / "analysis"
    out.mkdir()
    (out / "viscosity.csv").write_text("would pass for a result")
    with pytest.warns(UserWarning, match="viscosity.csv is not from an earlier report"):
        command(tmp_path, "--skip", 8, "--rdf", "name P", "water and element O")

    made = {"state", "pressure", "area_per_lipid", "thickness", "area_compressibility"}
    made |= {
        "density_profile",
        "order_parameters",
        "rdf",
        "diffusion",
        "hydrogen_order",
        "electron_density",
        "form_factor",
    }
    assert {path.stem for path in out.glob("*.png")} == made
    assert {path.stem for path in out.glob("*.csv")} == made | {"summary"}
    summary = {row["Quantity"]: float(row["Value"]) for row in rows(out / "summary.csv")}
    assert (summary["Area per lipid"], summary["Temperature"]) == pytest.approx((4.84 / 8, 300))
    assert "Highest g, name P to water and element O" in summary
    first = rows(out / "thickness.csv")[0]
    assert (float(first["Time (ps)"]), float(first["Thickness (nm)"])) == pytest.approx((9, 3.8))
    assert rows(out / "state.csv")[0]["Time (ps)"] == "9"

    page = Page(out / "report.html")
    assert f"16 {NAME}" in page.text
    assert "too sparsely" in page.text
    assert "script" not in dict(page.tags)
    assert all(attributes.get("href", "#").startswith("#") for _, attributes in page.tags)
    images = {attributes["src"].removeprefix("data:image/png;base64,") for tag, attributes in page.tags if tag == "img"}
    assert set(map(base64.b64decode, images)) == {path.read_bytes() for path in out.glob("*.png")}
    assert "report.html" in capsys.readouterr().out


def test_a_liquid_with_three_frames_gives_what_it_can_and_says_why_not_more(tmp_path):
    known.write_run(tmp_path, known.bilayer(0, 0), count=3)
    (tmp_path / "step7.pressure.csv").unlink()
    results = analysis.analyze(tmp_path)
    assert {name for name, result in results.items() if result.measurements} == {"state", "density_profile", "rdf"}
    assert "no lipids" in results["thickness"].notes[0]
    assert "Too few frames" in results["diffusion"].notes[0]
    assert "no step7.pressure.csv" in results["viscosity"].notes[0]
    assert not results["rdf"].measurements["Highest g, water O to water O"].converged


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


def test_a_killed_run_is_analysed_as_far_as_it_got(tmp_path):
    known.write_run(tmp_path, known.bilayer(), count=5, finished=False)
    for name in ("step7.dcd", "step7.csv", "step7.pressure.csv"):
        cut(tmp_path / name, -12)
    results = analysis.analyze(tmp_path)
    assert [len(results[name].x) for name in ("thickness", "state", "pressure")] == [4, 4, 4]
    assert "not finished" in results["run"].notes[0]

    for size in (400, 0):
        cut(tmp_path / "step7.dcd", size)
        assert "there are 0" in analysis.analyze(tmp_path)["thickness"].notes[0]


def test_a_run_that_writes_no_frames_still_has_its_logs(tmp_path):
    (known.write_run(tmp_path, known.bilayer(), count=4, frame_interval=0) / "step7.dcd").unlink()
    assert {name for name, result in analysis.analyze(tmp_path).items() if result.measurements} == {"state", "pressure"}


@pytest.mark.parametrize("name", ["step7.dcd", "step7.csv", "step7.pressure.csv", "system.psf"])
def test_a_cut_off_file_of_a_finished_run_is_an_error(tmp_path, name):
    cut(known.write_run(tmp_path, known.bilayer(), count=5) / name, -12)
    with pytest.raises(InputError, match=f"{name}.* cut off"):
        command(tmp_path)
    assert not (tmp_path / "analysis").exists()


def test_a_log_that_lost_whole_rows_is_an_error(tmp_path):
    log = known.write_run(tmp_path, known.bilayer(), count=8) / "step7.csv"
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:5]))
    with pytest.raises(InputError, match=r"step7\.csv is cut off: it covers 3 of the stage's 8 ps"):
        command(tmp_path)


@pytest.mark.parametrize(
    ("changes", "words", "message"),
    [
        ({"production": False}, [], "no production stage.*--stage from: step7"),
        ({}, ["--stage", "step9"], "stage 'step9'"),
        ({"steps": 5000}, [], "2 of the stage's 10 frames"),
        ({"temperature_K": None}, [], "run.json: temperature_K"),
        ({}, ["--skip", 2], "leaves nothing"),
        ({}, ["--skip", -1], "skip must be"),
        ({}, ["--lipids", "resname NONE"], "has no atoms"),
        ({}, ["--out", "{}/run.json"], "Cannot write to"),
    ],
)
def test_bad_records_and_options(tmp_path, changes, words, message):
    known.write_run(tmp_path, known.bilayer(), count=2, **changes)
    with pytest.raises(InputError, match=message):
        command(tmp_path, *(str(word).format(tmp_path) for word in words))


def test_a_record_cannot_name_files_outside_its_folder(tmp_path):
    record = known.write_run(tmp_path, known.bilayer(), count=2) / "run.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"topology": "../system.psf"}))
    with pytest.raises(InputError, match="not the name of a file in this folder"):
        command(tmp_path)


def test_a_report_replaces_an_earlier_one_and_nothing_else(tmp_path):
    known.write_run(tmp_path, known.bilayer(0, 0), count=3)
    (out := tmp_path / "mine").mkdir()
    names = ["run.csv", "pressure.csv", "summary.csv", "viscosity.png", "report.html"]
    for name in names:
        (out / name).write_text(name)
    with pytest.warns(UserWarning, match="is not from an earlier report"):
        command(tmp_path, "--out", out)
    command(tmp_path, "--out", out, "--stage", "production")
    kept = {path.name: path.read_text() for path in out.glob("*.earlier-*")}
    assert kept == {f"{name}.earlier-1": name for name in names}
