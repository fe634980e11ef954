"""CSV, TSV and whitespace-separated text: an edge table, with or without a header, or an adjacency matrix."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from biasplan.errors import InputError
from biasplan.files.edge_list import NUMBER, Listing, Request
from biasplan.files.tables.edge_rows import Sieve
from biasplan.files.tables.edge_table import check_split_thousands, settled
from biasplan.files.tables.header import SAMPLE_ROWS, layout_of, plain_header
from biasplan.files.tables.matrix import find_matrix, matrix_listing
from biasplan.files.tables.table import WHITESPACE, Row, lines_of, split_rows

BULK_FROM = 2**21  # characters; fewer are read before Arrow has loaded

_DELIMITERS = "\t", ";", ",", "|", WHITESPACE
_LONE_NUMBERS = re.compile(r"(?:[ \t]*[0-9.]*[ \t]*\n)*+")  # such as the weights of the nodes, above the edges


def parse(text: str, request: Request) -> Listing:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:  # Excel's way to name the delimiter
        text = text[declared.end() - 1 :]
    delimiter, sample, header = _dialect(text, (declared[1],) if declared else _DELIMITERS, request)
    if matrix := find_matrix(split_rows(lines_of(text), delimiter), request):
        return replace(matrix_listing(matrix, request), semicolons=delimiter == ";")
    sieve, listing = Sieve(layout_of(header, sample, request)), None
    if len(text) >= BULK_FROM:
        from biasplan.files.tables.arrow_rows import bulk_listing

        listing = bulk_listing(text, delimiter, sieve)
    listing = settled(listing or sieve.listing(split_rows(lines_of(text), delimiter)), sieve, request)
    if delimiter != WHITESPACE and sample[:1] == [(1, ["0", "1", "2"])] and 1 in listing.lines[:1]:
        request.warn("0,1,2 is read as an edge, though pandas writes it as a header. Open the file with real titles")
    if sieve.ragged and delimiter == ",":
        check_split_thousands(listing, sieve.layout)
    return replace(listing, semicolons=delimiter == ";")


def _dialect(text: str, delimiters: tuple[str, ...], request: Request) -> tuple[str, list[Row], Row | None]:
    """The delimiter under which a header appears, or else most rows look like edges; its first rows; its header."""
    start = _LONE_NUMBERS.match(text).end()  # type: ignore[union-attr]  # it matches any text
    opening, first_line = text[start : start + 2**16], text.count("\n", 0, start) + 1
    samples: dict[str, list[Row]] = {delimiter: [] for delimiter in delimiters}
    for delimiter, sample in samples.items():
        with suppress(InputError):  # quotes make no sense under the wrong delimiter
            for row in islice(split_rows(lines_of(opening), delimiter, first_line), SAMPLE_ROWS):
                sample.append(row)

    def plausibility(delimiter: str) -> tuple[int, int]:
        rows = [fields for _, fields in samples[delimiter] if len(fields) > 1 and fields[0] != "#"]
        if delimiter == WHITESPACE:
            rows = [fields for fields in rows if not re.search("[,;|]", fields[0] + fields[1])]
        return sum(any(map(_may_be_a_cost, fields[2:])) for fields in rows), len(rows)

    if len(delimiters) > 1 and plausibility("\t")[1] >= plausibility(WHITESPACE)[1] > 0:
        delimiters = delimiters[:-1]  # with a tab on every row, spaces belong to the fields
    ranked = sorted(delimiters, key=plausibility, reverse=True)
    for delimiter in ranked:
        plausible = plausibility(delimiter)[1] * 2 >= plausibility(ranked[0])[1]
        if plausible and (header := plain_header(samples[delimiter], request, spaced=delimiter == WHITESPACE)):
            return delimiter, samples[delimiter], header
    # If no row splits, as after a stray quote, the commonest delimiter gives the best message.
    delimiter = ranked[0] if plausibility(ranked[0])[1] else max(delimiters, key=opening.count)
    return delimiter, samples[delimiter], None


def _may_be_a_cost(field: str) -> bool:
    return bool(NUMBER.fullmatch(field)) or field[:1] + field[-1:] == "{}"
