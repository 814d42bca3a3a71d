"""Writes test/fixtures/formats/scan/: one table, as PyArrow and DuckDB write it with various settings.

Run it with a Python that has pyarrow and duckdb. parquet-table.ts computes the same rows.
"""

import math
from decimal import Decimal
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parent.parent / "fixtures" / "formats" / "scan"
ROWS = 240
WORDS = ["", "10", "9", "apple", "apricot", "b", "é", "\uff5e", "\U0001f600"]
FLOATS = [0.0, -0.0, math.nan, 1.5, -2.25, math.inf]


def column(kind, value, nulls=0):
    return pa.array([None if nulls and i % nulls == 1 else value(i) for i in range(ROWS)], kind)


def item(n):
    return {"sku": WORDS[n % 9], "count": None if n % 4 == 0 else n}


table = pa.table(
    {
        "id": column(pa.int64(), lambda i: i),
        "big": column(pa.int64(), lambda i: (i - 120) * 70_000_000_000_001, 7),
        "small": column(pa.int32(), lambda i: i // 30 - 3, 5),
        "u32": column(pa.uint32(), lambda i: (239 - i) * 17_000_000),
        "real": column(pa.float64(), lambda i: FLOATS[i % 6] if i < 80 else 7.5 if i % 50 else math.nan, 11),
        "single": column(pa.float32(), lambda i: i / 4),
        "price": column(pa.decimal128(9, 2), lambda i: Decimal(i * 7 - 500) / 100, 9),
        "wide": column(pa.decimal128(38, 18), lambda i: Decimal(i * 1_000_003 - 100_000_000) / 1000),
        "day": column(pa.date32(), lambda i: i // 4 - 20, 13),
        "time": column(pa.timestamp("us"), lambda i: (i - 100) * 21_600_000_000 + i % 3 * 500 - 500),
        "word": column(pa.string(), lambda i: WORDS[i // 30 + i % 2], 6),
        "text": column(pa.string(), lambda i: f"row number {i:03}", 17),
        "flag": column(pa.bool_(), lambda i: i > 100 and i % 3 > 0, 8),
        "bytes": column(pa.binary(), lambda i: bytes([i % 3, 200]), 10),
        "late": column(pa.int32(), lambda i: None if i < 160 else 5),
        "point": column(
            pa.struct([("x", pa.int32()), ("inner", pa.struct([("y", pa.float64()), ("z", pa.string())]))]),
            lambda i: {"x": i % 5 or None, "inner": {"y": i / 2, "z": WORDS[i % 9]} if i % 3 else None},
            12,
        ),
        "items": column(
            pa.list_(pa.struct([("sku", pa.string()), ("count", pa.int32())])),
            lambda i: [None if j == 2 else item(i + j) for j in range(i % 5)],
            14,
        ),
        "tags": column(pa.map_(pa.string(), pa.int32()), lambda i: [(f"k{j}", i) for j in range(i % 3)], 15),
    }
)

FOLDER.mkdir(exist_ok=True)
small = {"row_group_size": 80, "write_batch_size": 13, "data_page_size": 40, "store_schema": False}
pq.write_table(table, FOLDER / "arrow-dictionary.parquet", **small, dictionary_pagesize_limit=300)
pq.write_table(
    table,
    FOLDER / "arrow-v2.parquet",
    **small,
    data_page_version="2.0",
    compression="zstd",
    use_dictionary=False,
    store_decimal_as_integer=True,
    column_encoding={
        **dict.fromkeys(["id", "big", "small", "u32", "price", "time"], "DELTA_BINARY_PACKED"),
        **dict.fromkeys(["real", "single", "day"], "BYTE_STREAM_SPLIT"),
        **dict.fromkeys(["text", "wide"], "DELTA_BYTE_ARRAY"),
        **dict.fromkeys(["word", "bytes"], "DELTA_LENGTH_BYTE_ARRAY"),
    },
)
pq.write_table(
    table,
    FOLDER / "arrow-int96.parquet",
    row_group_size=100,
    store_schema=False,
    compression="gzip",
    use_dictionary=False,
    use_deprecated_int96_timestamps=True,
)
for version in ["v1", "v2"]:
    duckdb.from_arrow(table).query(
        "rows", f"COPY (FROM rows) TO '{FOLDER}/duckdb-{version}.parquet' (PARQUET_VERSION {version})"
    )
