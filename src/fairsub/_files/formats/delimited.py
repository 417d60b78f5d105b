"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from fairsub._errors import InputError
from fairsub._files.limits import MOST_BYTES
from fairsub._files.options import Options
from fairsub._files.tables.grid import Grid, is_number, make_grid


def read_delimited(text: str, options: Options) -> Grid:
    lines, delimiter = split_lines(text, options.delimiter)
    return make_grid(lines, options, delimiter)


def split_lines(text: str, delimiter: str | None) -> tuple[list[list[str]], str]:
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _likeliest(text)
    if delimiter in ' "':
        return [_words(line) for line in text.split("\n")], " "
    # Spaces after a closing quote are an error to the csv module.
    text = re.sub(
        rf'(?<=[^"{re.escape(delimiter)}\n ]") +(?=[{re.escape(delimiter)}\n]|$)', "", text
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    limit = csv.field_size_limit(MOST_BYTES)  # One cell of an allocation lists a whole bundle.
    try:
        return list(reader), delimiter
    except csv.Error as error:
        if delimiter == "\t":  # TSV need not quote at all, and then a quote is just a character.
            return [line.split("\t") for line in text.split("\n")], delimiter
        raise InputError(
            f"line {reader.line_num} is not valid CSV ({error}); check its quotes"
        ) from None
    finally:
        csv.field_size_limit(limit)


def _words(line: str) -> list[str]:
    """Split at spaces, except within quotes."""
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"(?!\S)|(\S+)', line)]


def _likeliest(text: str) -> str:
    """The delimiter that splits the most lines into equally many cells. Commas lose a tie."""
    sample = text[:1_000_000]

    def steadiness(delimiter: str) -> int:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        try:
            widths = Counter(len(row) for row in islice(reader, 200) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    best = max("\t;|,", key=steadiness)
    if steadiness(best):
        return best
    lines = [_words(line) for line in sample.strip().split("\n", 200)[:200]]
    return " " if all(map(is_number, lines[-1][1:])) and len(lines[-1]) > 1 else ","
