"""Short names that tell the configs of a sweep apart."""

import os
from collections.abc import Sequence
from pathlib import Path

from forestpso.base.errors import InputError


def _telling_parts(path: Path) -> tuple[str, ...]:
    """A file that is just called `config` goes by its folder."""
    folders = path.parent.parts[1:]
    return folders if folders and path.stem.lower() == "config" else (*folders, path.stem)


def _shortest_ending(own: tuple[str, ...], others: list[tuple[str, ...]]) -> str:
    for length in range(1, len(own)):
        if all(other[-length:] != own[-length:] for other in others):
            return "/".join(own[-length:])
    return "/".join(own)


def problem_names(configs: Sequence[Path]) -> list[str]:
    """Each file's name without its suffix, and as many folders before it as are needed."""
    paths = [Path(os.path.abspath(config)) for config in configs]
    for config, path in zip(configs, paths, strict=True):
        if paths.count(path) > 1:
            raise InputError(f"{config}: this config is given twice")
    short = [_telling_parts(path) for path in paths]
    parts = [
        one if short.count(one) == 1 else path.parts for one, path in zip(short, paths, strict=True)
    ]
    return [_shortest_ending(own, parts[:at] + parts[at + 1 :]) for at, own in enumerate(parts)]
