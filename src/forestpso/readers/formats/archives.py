"""Opening a zip archive, or a workbook that is one, within the size limit."""

import zipfile
from pathlib import Path

from forestpso.base import limits
from forestpso.base.errors import InputError


def open_zip(path: Path) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: truncated or damaged; its zip directory is missing") from error
    size = sum(member.file_size for member in archive.infolist())
    if size > limits.UNPACKED_BYTES:
        archive.close()
        raise InputError(
            f"{path}: it unpacks to {size // limits.MEGABYTE:,} MB; "
            f"the limit is {limits.UNPACKED_BYTES // limits.MEGABYTE:,} MB"
        )
    return archive
