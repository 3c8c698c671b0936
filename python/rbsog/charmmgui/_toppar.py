"""Find and read the force field's files, and check that they cover the PSF."""

from __future__ import annotations

import hashlib
import re
import warnings
from collections.abc import Callable, Container, Iterable, Iterator
from pathlib import Path, PureWindowsPath

from openmm import app
from openmm.app.internal.charmm.exceptions import MissingParameter

from rbsog._errors import InputError
from rbsog.charmmgui._files import entries, find, with_suffix
from rbsog.charmmgui._layout import Layout
from rbsog.charmmgui._psf import Psf
from rbsog.charmmgui._text import COPY_AGAIN, Line, read_lines, read_text

_TOPOLOGY, _PARAMETERS, _STREAM = range(3)
_KINDS = {".rtf": _TOPOLOGY, ".top": _TOPOLOGY, ".prm": _PARAMETERS, ".par": _PARAMETERS, ".str": _STREAM}
_SCRIPT_COMMAND = re.compile(r"(?:open\s.*?\bname|read\s.*?\bname|stream)\s+(.+)", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"\s-?\d+,\d+(\s|$)")
_COMMENT = re.compile(r"!.*")
_TITLE = re.compile(r"\n[^\S\n]*\*.*")
_EDGE = re.compile(r"\n[^\S\n]*(?:(END)|READ[^\S\n]+(RTF|PARA)).*")
_MASS = re.compile(r"\n[^\S\n]*MASS.*")
# The sections of a parameter file, as OpenMM knows them, and how many types begin a row of each.
_TYPES_IN_A_ROW = {"BOND": 2, "ANGL": 3, "THET": 3, "DIHE": 4, "PHI": 4, "IMPR": 4, "IMPH": 4, "NONB": 1, "NBON": 1}
_HEADING = re.compile("|".join([*_TYPES_IN_A_ROW, "ATOM", "CMAP", "NBFIX", "THOLE", "HBOND", "END"]))
_ADD_THE_FILE = "Add the file that defines it, such as a ligand's .rtf and .prm, to toppar.str."


def find_toppar(layout: Layout) -> list[Path]:
    """The files in the order of toppar.str, or else everything in toppar/ and in the ligands' folders."""
    if listing := layout.find("toppar.str"):
        return [_locate(layout, line, listing.parent) for line in read_listing(listing)]
    suffixes = (".rtf", ".prm", ".str")
    files = [path for folder in layout.folders for path in with_suffix(find(folder, "toppar") or folder, *suffixes)]
    files = [path for path in files if not re.match(r"step\d", path.name, re.IGNORECASE)]
    if not files:
        raise InputError(
            f"{layout.inputs}: the force field is missing. Copy the download's toppar folder there, with CHARMM's "
            ".rtf, .prm and .str files."
        )
    # Other streams have NBFIX terms with the ions, and OpenMM drops a term whose types it does not know yet.
    files.sort(key=lambda path: "water_ions" not in path.name.lower())
    ligands = (find(folder, folder.name + suffix) for folder in entries(layout.root) for suffix in suffixes[:2])
    return [*files, *filter(None, ligands)]


def read_listing(path: Path) -> list[Line]:
    """The paths in toppar.str, which is a plain list in openmm/ and a CHARMM script in the root."""
    lines = [line._replace(text=line.text.strip()) for line in read_lines(path, "!")]
    lines = [line for line in lines if not line.text.startswith(("*", "#"))]
    commands = [line._replace(text=match[1]) for line in lines if (match := _SCRIPT_COMMAND.match(line.text))]
    if not lines:
        raise InputError(f"{path} is empty. {COPY_AGAIN}")
    return [line._replace(text=line.text.strip("\"'")) for line in commands or lines]


def _locate(layout: Layout, line: Line, beside: Path) -> Path:
    written = PureWindowsPath(line.text)  # takes both kinds of slash
    if written.suffix.lower() not in _KINDS:
        raise line.malformed("the path of a .rtf, .prm or .str file", "Complete the line, or remove it.")
    if (exact := beside / written.as_posix()).is_file():
        return exact
    # The folder may have been moved or flattened, so try ever shorter ends of the path.
    parts = [part for part in written.parts if part not in (written.anchor, "..")]
    for tail in [*(parts[start:] for start in range(len(parts))), ["toppar", written.name]]:
        if path := layout.find(*tail):
            return path
    raise line.error(f"{line.text} is missing. Copy it from the download, or correct the path.")


def read_toppar(files: list[Path], used: Container[str] | None = None) -> tuple[app.CharmmParameterSet, str]:
    """The parameters, read in the order that OpenMM gives these files, and a digest of their text.

    With `used`, rows about other atom types are skipped: a system needs a few hundredths of a download's.
    """
    parameters = app.CharmmParameterSet()
    digest = hashlib.sha256()
    for path in sorted(files, key=lambda path: _KINDS[path.suffix.lower()]):
        # Every line follows a line end, and keeps its number.
        text = _TITLE.sub("\n", _COMMENT.sub("", "\n" + read_text(path))).upper()
        digest.update(" ".join(text.split()).encode())
        for kind, start, end in _sections(path, text):
            if kind == _TOPOLOGY:
                _feed(parameters.readTopologyFile, _masses(path, text, start, end))
            else:
                rows = enumerate(text[start:end].split("\n"), text.count("\n", 0, start))
                _feed(parameters.readParameterFile, [Line(path, *row) for row in _needed(rows, used)])
    return parameters, digest.hexdigest()


def _sections(path: Path, text: str) -> Iterator[tuple[int, int, int]]:
    """The kind of each, and where it starts and ends in the text."""
    if text.isspace():
        raise InputError(f"{path} is empty. Copy it from toppar/ in the root of the download.")
    kind, edges = _KINDS[path.suffix.lower()], list(_EDGE.finditer(text))
    if kind in (_TOPOLOGY, _PARAMETERS):
        complete = any(edge[1] for edge in edges)
        if complete:
            yield kind, 0, len(text)
    else:
        start = None
        for edge in edges:
            if start is None and edge[2]:
                start, kind = edge.end(), _TOPOLOGY if edge[2] == "RTF" else _PARAMETERS
            elif start is not None and edge[1]:
                yield kind, start, edge.start()
                start = None
        complete = start is None
    if not complete:
        raise Line(path, text.rstrip().count("\n"), "").error(f"the file is cut off: END is missing. {COPY_AGAIN}")


def _masses(path: Path, text: str, start: int, end: int) -> list[Line]:
    """All that OpenMM takes from a topology."""
    lines, number, counted = [], 1, 0
    for match in _MASS.finditer(text, start, end):
        number, counted = number + text.count("\n", counted, match.start()), match.start()
        lines.append(Line(path, number, match[0].strip()))
    return lines


def _needed(rows: Iterable[tuple[int, str]], used: Container[str] | None) -> Iterator[tuple[int, str]]:
    count, continued = 0, False
    for number, text in rows:
        if not (words := text.split()):
            continue
        # A line that ends in a dash goes on in the next.
        heading = None if continued else _HEADING.match(words[0])
        in_pieces, continued = continued, words[-1].endswith("-")
        if heading:
            count = _TYPES_IN_A_ROW.get(heading[0], 0)
        if used is None or heading or in_pieces or continued or all(w in used or w == "X" for w in words[:count]):
            yield number, text


def _feed(reader: Callable[[Iterable[str]], None], lines: list[Line]) -> None:
    # OpenMM would skip such a line if it came first in NONBONDED.
    if culprit := next((line for line in lines if "," in line.text and _COMMA_NUMBER.search(line.text)), None):
        raise culprit.malformed("CHARMM parameters")
    remaining = iter(lines)
    try:
        # CHARMM-GUI's streams replace hundreds of parameters on purpose, and OpenMM warns of each.
        with warnings.catch_warnings(action="ignore"):
            reader(line.text for line in remaining)
    except RuntimeError as error:
        raise InputError(f"{lines[0].source}: {error}. {_ADD_THE_FILE}") from None
    except Exception as error:  # it raises many kinds
        culprit = lines[-1 - sum(1 for _ in remaining)]
        raise culprit.malformed(f"CHARMM parameters ({error})") from None


def assign_parameters(psf: Psf, parameters: app.CharmmParameterSet) -> None:
    known = parameters.atom_types_str
    first_use: dict[str, Line] = {}
    for atom, line in zip(psf.structure.atom_list, psf.atom_lines, strict=True):
        first_use.setdefault(atom.attype, line)
    for name, line in first_use.items():
        if name in known and known[name].epsilon is not None:
            continue
        longer = [other for other in known if other.startswith(name) and other != name]
        if len(name) == 4 and longer and max(map(len, first_use)) == 4:
            raise line.error(
                f"the atom type {name} is unknown, and looks like {longer[0]} cut to four characters. "
                "Use a PSF in the extended format (PSF EXT), such as step5_input.psf or the .xplor_ext.psf."
            )
        raise line.error(f"the parameters of the atom type {name} are missing. {_ADD_THE_FILE}")
    try:
        psf.structure.loadParameters(parameters)
    except MissingParameter as error:
        raise InputError(f"{psf.path}: a parameter is missing. {error}. {_ADD_THE_FILE}") from None
    for first, second in parameters.nbfix_types:
        if {first, second} <= first_use.keys() and (
            second not in known[first].nbfix or first not in known[second].nbfix
        ):
            warnings.warn(
                f"The NBFIX of {first} and {second} is lost, as it is in CHARMM-GUI's driver: a later file defines one "
                "of the types. To keep it, move the file with the NBFIX further down in toppar.str.",
                stacklevel=2,
            )
