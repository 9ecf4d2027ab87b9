"""Which text belongs to each section, from a primary file, a section's file or their folder."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from forestpso.base.errors import Findings, InputError, listing
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.text import file_within, read_lines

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
    "queue": "que",
    "reports": "rep",
    "graphics": "gra",
    "regimes": "rgm",
    "allocation": "alloc",
}
_SECTIONS = {extension: section for section, extension in EXTENSIONS.items()}
_ENTRY = re.compile(r"(\w+) ?\[(.*)\]")


@dataclass
class Sections:
    root: Path
    name: str
    primary: Path | None = None
    files: dict[str, Path] = field(default_factory=dict)
    named_at: dict[str, Line] = field(default_factory=dict)
    inline: dict[str, list[Line]] = field(default_factory=dict)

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


def _read_primary(primary: Path, findings: Findings) -> Sections:
    sections = Sections(primary.parent, primary.stem, primary)
    text: list[Line] | None = None
    for line in read_lines(primary, findings):
        if entry := _ENTRY.fullmatch(line.typed):
            text, section = None, entry[1].lower()
            if section in EXTENSIONS:
                sections.files[section] = file_within(sections.root, entry[2], sections.root, line)
                sections.named_at[section] = line
            else:
                findings.warn(line.says(f"the section {entry[1]} is not known, and is not read"))
        elif line.text in EXTENSIONS:
            text = sections.inline.setdefault(line.text, [])
        elif text is not None:
            text.append(line)
        else:
            raise Fault(line, "a primary file's lines read like YIELDS [estate.yld]")
    if any(sections.inline.values()):
        findings.warn(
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


def _base_model(folder: Path, chosen: Path | None, findings: Findings) -> Sections:
    files = _model_files(folder)
    primaries = [path for path in files if _extension(path) == "pri"]
    if chosen is None and primaries:
        return _read_primary(folder / _only({path.name for path in primaries}, folder), findings)
    if chosen is None:
        stem = _only({path.stem for path in files if _extension(path) == "lan"}, folder)
    else:
        stem = chosen.stem
        for primary in sorted(primaries, key=lambda path: path.stem.lower() != stem.lower()):
            if primary.stem.lower() == stem.lower():
                return _read_primary(primary, findings)
            if f"[{chosen.name.lower()}]".encode() in primary.read_bytes().lower():
                return _read_primary(primary, findings)
    sections = Sections(folder, stem)
    for path in files:
        if path.stem.lower() == stem.lower() and path.suffix.lower()[1:] in _SECTIONS:
            sections.files[_SECTIONS[_extension(path)]] = path
    return sections


def find_sections(model: Path, findings: Findings) -> Sections:
    if not model.exists():
        raise InputError(f"{model}: no such file or folder")
    folder, chosen = (model, None) if model.is_dir() else (model.parent, model)
    if chosen and _extension(chosen) == "pri":
        return _read_primary(chosen, findings)
    if chosen and _extension(chosen) not in _SECTIONS:
        raise InputError(f"{model}: give a primary file (.pri), a section's file or their folder")
    replacing = [path for path in _model_files(folder) if path.suffix.startswith("._")]
    if not replacing or folder.resolve().parent.name.lower() != "scenarios":
        sections = _base_model(folder, chosen, findings)
        replacing = [chosen] if chosen else []
    else:
        sections = _base_model(folder.resolve().parents[1], None, findings)
    for path in replacing:
        if section := _SECTIONS.get(_extension(path)):
            sections.files[section] = path
            sections.inline.pop(section, None)
    return sections
