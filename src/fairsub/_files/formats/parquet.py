"""Parquet tables."""

import io

from fairsub._errors import InputError, require
from fairsub._files.limits import require_size, require_unpackable
from fairsub._files.options import Options
from fairsub._files.source import blaming_damage
from fairsub._files.tables.grid import Grid, make_grid
from fairsub._valuations.frames import pandas_index


def read_parquet(data: bytes, options: Options) -> Grid:
    parquet = require("pyarrow.parquet", "files", "Reading Parquet")
    with blaming_damage("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        require_size(sum(group.num_rows for group in groups), file.metadata.num_columns)
        require_unpackable(sum(group.total_byte_size for group in groups))
        for column in file.schema_arrow:
            if column.type.num_fields:
                raise InputError(f"column {column.name!r} is nested; each cell must be one value")
        index, table = pandas_index(file.read(use_threads=False))
        columns = [[title, *labels] for title, labels in index]
        columns += ([title, *table[k].to_pylist()] for k, title in enumerate(table.column_names))
    options.header = True
    if len(index) == 1 and options.names is None:
        options.names = True
    return make_grid([list(line) for line in zip(*columns, strict=True)], options)
