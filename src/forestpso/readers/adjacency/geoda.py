"""GAL and GWT, the weights files of GeoDa, PySAL and spdep."""

from forestpso.base.decoding import decode
from forestpso.base.errors import InputError, counted
from forestpso.base.files import require_file
from forestpso.readers.adjacency.links import KEY, AdjacencyFile, Link
from forestpso.readers.formats.cells import Row
from forestpso.readers.formats.grid import words
from forestpso.readers.formats.numbers import any_number

Lines = list[tuple[int, Row]]


def _filled_lines(file: AdjacencyFile) -> Lines:
    source = file.source
    require_file(source.path)
    text = decode(source.path, file.findings, source.encoding, f"set {KEY}.encoding")
    return [(at, words(line)) for at, line in enumerate(text.splitlines(), start=1) if line.strip()]


def gal_links(file: AdjacencyFile) -> list[Link]:
    path, filled = file.source.path, _filled_lines(file)
    header = filled[0][1] if filled else [""]
    declared = header[0 if len(header) == 1 else 1]
    if not declared.isdecimal():
        raise InputError(f"{path}, row 1: not a GAL file; expected the number of stands")
    links, records, remaining = [], 0, iter(filled[1:])
    for number, record in remaining:
        if len(record) != 2 or not record[1].isdecimal():
            raise InputError(f"{path}, row {number}: expected a stand and a count")
        records += 1
        number, neighbours = next(remaining, (number, [])) if int(record[1]) else (number, [])
        if len(neighbours) != int(record[1]):
            raise InputError(
                f"{path}, row {number}: stand {record[0]} should have {record[1]} "
                f"neighbours, and {len(neighbours)} are listed; is the file truncated?"
            )
        links += [Link(record[0], neighbour, number) for neighbour in neighbours]
    if records != int(declared):
        raise InputError(f"{path}: truncated; it has {records} of {declared} stands")
    return links


def _is_gwt_header(row: Row) -> bool:
    """The number of stands alone, or after a 0 and before the layer's and the field's names."""
    return len(row) == 1 or (row[0] == "0" and (len(row) != 3 or any_number(row[2]) is None))


def gwt_links(file: AdjacencyFile) -> list[Link]:
    path, filled = file.source.path, _filled_lines(file)
    links, values = [], []
    for line, row in filled[1:] if filled and _is_gwt_header(filled[0][1]) else filled:
        value = any_number(row[2]) if len(row) == 3 else None
        if value is None:
            raise InputError(f"{path}, row {line}: expected a stand, its neighbour and a number")
        if row[0] != row[1]:  # kernel weights hold the diagonal
            links.append(Link(row[0], row[1], line))
            values.append(value)
    if 0 not in values:
        return links
    # GeoDa writes distances here, and other programs weights, which do not pass 1.
    are_weights = 0 < max(values) <= 1
    file.findings.warn(
        f"{path}: the third column is taken as "
        + ("weights, so there is no pair" if are_weights else "distances, so there is a pair")
        + f" in the {counted(values.count(0), 'row')} where it is 0; to say which it is, save the "
        "rows as .txt under the header 'stand neighbor weight' or 'stand neighbor distance'"
    )
    return [link for link, value in zip(links, values, strict=True) if value or not are_weights]
