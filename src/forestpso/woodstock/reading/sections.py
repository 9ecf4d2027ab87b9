"""Which text belongs to each section, from a primary file, a section's file or their folder."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from forestpso.base.errors import Findings, InputError, listing
from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.text import NOT_READ, file_within, keyword, read_lines

EXTENSIONS = {
    "control": "run",
    "constants": "con",
    "landscape": "lan",
    "areas": "are",
    "yields": "yld",
    "actions": "act",
    "transitions": "trn",
    "lifespan": "lif",
    "outputs": "out",
    "optimize": "opt",
    "schedule": "seq",
    "lpschedule": "lps",
    "queue": "que",
    "reports": "rep",
    "graphics": "gra",
    "regimes": "rgm",
    "allocation": "alloc",
    "maps": "maps",
}
_UNREAD = ("queue", "reports", "graphics", "maps")
_SECTIONS = {extension: section for section, extension in EXTENSIONS.items()}
_ENTRY = re.compile(r"(\w+) ?\[([^\[\]]*)\]")


@dataclass
class Sections:
    root: Path
    name: str
    primary: Path | None = None
    files: dict[str, Path] = field(default_factory=dict)
    named_at: dict[str, Line] = field(default_factory=dict)
    inline: dict[str, list[Line]] = field(default_factory=dict)

    def left_out(self) -> list[Path]:
        """Files in the model's folder of a section that the model lacks."""
        lacking = EXTENSIONS.keys() - {*self.files, *self.inline, *_UNREAD, "schedule"}
        files = _model_files(self.root)
        return [path for path in files if _SECTIONS.get(_extension(path)) in lacking]

    def absence(self, section: str) -> str:
        if line := self.named_at.get(section):
            return line.says(f"the {section.upper()} file {self.files[section].name} is not there")
        where = self.primary or self.root / f"{self.name}.{EXTENSIONS[section]}"
        return f"{where}: the model has no {section.upper()} section"


def _extension(path: Path) -> str:
    return path.suffix.lower().lstrip("._")


def _model_files(folder: Path) -> list[Path]:
    found = (path for path in sorted(folder.iterdir()) if not path.name.startswith("."))
    return [path for path in found if path.is_file() and _extension(path) in (*_SECTIONS, "pri")]


def _read_primary(primary: Path, remarks: Remarks) -> Sections:
    sections = Sections(primary.parent, primary.stem, primary)
    text: list[Line] | None = None
    for line in read_lines(primary, remarks):
        if entry := _ENTRY.fullmatch(line.typed):
            text, section = None, entry[1].lower()
            if section not in EXTENSIONS:
                remarks.omit(Fault(line, f"the section {entry[1]} is not known"), NOT_READ)
                continue
            path = file_within(sections.root, entry[2], sections.root, line)
            if sections.files.setdefault(section, path) != path:
                raise Fault(line, f"another file is named above for {section.upper()}")
            sections.named_at[section] = line
        elif line.text in EXTENSIONS:
            text = sections.inline.setdefault(line.text, [])
        elif text is not None:
            text.append(line)
        else:
            raise Fault(line, "a primary file's lines read like YIELDS [estate.yld]")
    for section, line in sections.named_at.items():
        if sections.inline.get(section) and sections.files[section].is_file():
            raise Fault(line, f"{section.upper()} has both this file and text in the primary file")
    if any(sections.inline.values()):
        remarks.warn(
            f"{primary}: text under a section's bare name is read as that section; "
            "that Woodstock does the same is not confirmed"
        )
    return sections


def _only(names: set[str], folder: Path) -> str:
    if not names:
        raise InputError(f"{folder}: no Woodstock model here, such as a .pri or a .lan file")
    if len(names) > 1:
        raise InputError(f"{folder}: several models ({listing(sorted(names))}); name one's file")
    return names.pop()


def _base_model(folder: Path, chosen: Path | None, remarks: Remarks) -> Sections:
    files = _model_files(folder)
    primaries = [path for path in files if _extension(path) == "pri"]
    if chosen is None and primaries:
        return _read_primary(folder / _only({path.name for path in primaries}, folder), remarks)
    if chosen is None:
        stem = _only({path.stem for path in files if _extension(path) == "lan"}, folder)
    else:
        stem = chosen.stem
        for primary in sorted(primaries, key=lambda path: path.stem.lower() != stem.lower()):
            if primary.stem.lower() == stem.lower():
                return _read_primary(primary, remarks)
            if f"[{chosen.name.lower()}]".encode() in primary.read_bytes().lower():
                return _read_primary(primary, remarks)
    sections = Sections(folder, stem)
    for path in files:
        if path.stem.lower() == stem.lower() and path.suffix.lower()[1:] in _SECTIONS:
            sections.files[_SECTIONS[_extension(path)]] = path
    return sections


def _is_scenario(folder: Path) -> bool:
    """Rather than a whole model that happens to lie in such a folder."""
    if folder.resolve().parent.name.lower() != "scenarios":
        return False
    own, base = _model_files(folder), _model_files(folder.resolve().parents[1])
    if any(path.suffix.startswith("._") for path in own):
        return True
    has_base = any(_extension(path) in ("pri", "lan") for path in base)
    return has_base and not any(_extension(path) == "pri" for path in own)


def _scenario_files(folder: Path, chosen: Path | None) -> dict[str, Path]:
    """Both `estate._are` and `estate.are` replace a section, unless another file includes them."""
    files = [one for one in _model_files(folder) if _SECTIONS.get(_extension(one)) not in _UNREAD]
    for path in sorted(folder.glob("[!.]*._*")):
        if path.suffix.startswith("._") and _extension(path) not in _SECTIONS:
            raise InputError(f"{path}: this replaces no known section; move it out of the scenario")
    included = {
        (folder / line.typed[8:].strip("[]\"' ").replace("\\", "/")).as_posix().lower()
        for path in files
        for line in read_lines(path, Findings())
        if keyword(line) == "*include"
    }
    found: dict[str, Path] = {}
    for section, extension in EXTENSIONS.items():
        rivals = [path for path in files if _extension(path) == extension]
        rivals = [path for path in rivals if path.as_posix().lower() not in included]
        rivals = [path for path in rivals if path == chosen] or rivals
        if len(rivals) > 1:
            names = listing([path.name for path in rivals])
            raise InputError(f"{folder}: several files for {section.upper()} ({names}); keep one")
        if rivals:
            found[section] = rivals[0]
    return found


def find_sections(model: Path, remarks: Remarks) -> Sections:
    if not model.exists():
        raise InputError(f"{model}: no such file or folder")
    folder, chosen = (model, None) if model.is_dir() else (model.parent, model)
    if chosen and _extension(chosen) == "pri":
        return _read_primary(chosen, remarks)
    if chosen and _extension(chosen) not in _SECTIONS:
        raise InputError(f"{model}: give a primary file (.pri), a section's file or their folder")
    if _is_scenario(folder):
        sections = _base_model(folder.resolve().parents[1], None, remarks)
        replacing = _scenario_files(folder, chosen)
    else:
        sections = _base_model(folder, chosen, remarks)
        replacing = {_SECTIONS[_extension(chosen)]: chosen} if chosen else {}
    for section, path in replacing.items():
        sections.files[section] = path
        sections.inline.pop(section, None)
    return sections
