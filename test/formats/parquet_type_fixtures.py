"""Writes test/fixtures/formats/types/: small files with the types and the metadata of particular writers.

Run it with a Python that has pyarrow, pandas and duckdb, and again with the argument `spark` with one that has PySpark 4.
"""

import shutil
import sys
import tempfile
from datetime import date, time
from decimal import Decimal
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "fixtures" / "formats" / "types"
FOLDER.mkdir(exist_ok=True)


def with_arrow():
    import duckdb
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    def write(name, table, **options):
        pq.write_table(table, FOLDER / f"{name}.parquet", **options)

    def field(name, type, id):
        return pa.field(name, type, metadata={"PARQUET:field_id": str(id)})

    point = pa.struct([field("x", pa.int32(), 11), field("y", pa.string(), 12)])
    item = pa.struct([field("sku", pa.string(), 21), field("n", pa.int32(), 22)])
    columns = [
        ("id", pa.int32(), [1, 2]),
        ("big", pa.int64(), [5, 2**60]),
        ("u32", pa.uint32(), [4_000_000_000, None]),
        ("single", pa.float32(), [0.5, None]),
        ("price", pa.decimal128(5, 2), [Decimal("-1.25"), None]),
        ("day", pa.date32(), [date(2026, 3, 1), None]),
        ("raw", pa.binary(), [b"abc", None]),
        ("point", point, [{"x": 1, "y": "a"}, None]),
        ("items", pa.list_(item), [[{"sku": "s", "n": 1}, None, {"sku": "t", "n": 2}], None]),
        ("tags", pa.map_(pa.string(), pa.int32()), [[("k", 1)], []]),
    ]
    schema = pa.schema([field(name, type, id + 1) for id, (name, type, _) in enumerate(columns)])
    write("ids", pa.table([values for _, _, values in columns], schema=schema), write_page_checksum=True)

    nested = [None if i % 7 == 3 else [list(range(j)) for j in range(i % 9)] for i in range(30)]
    tiny_pages = dict(data_page_size=1, write_batch_size=16, use_dictionary=False, write_statistics=False)
    write("long-rows", pa.table({"id": range(30), "lists": nested}), write_page_index=False, **tiny_pages)

    half_past = time(10, 30, 0, 500)
    times = {
        "ms": pa.array([time(10, 30)], pa.time32("ms")),
        "us": pa.array([half_past], pa.time64("us")),
        "ns": pa.array([half_past], pa.time64("ns")),
        "at": pa.array([1_772_361_000_123_456_789], pa.timestamp("ns")),
    }
    write("times", pa.table(times))

    spans = pd.to_timedelta(["90s", None, "1s"])
    frame = pd.DataFrame({unit: spans.astype(f"timedelta64[{unit}]") for unit in ["s", "us", "ns"]})
    frame.index = pd.RangeIndex(1001, 1007, 2, name="order_id")
    frame.to_parquet(FOLDER / "pandas.parquet", row_group_size=2)

    db = duckdb.connect(config={"autoinstall_known_extensions": False})
    values = "interval '1 year 2 days 3 seconds' as span, 'POINT(1 2)'::geometry as place"
    db.execute(f"copy (select {values}) to '{FOLDER}/duckdb.parquet' (geoparquet_version 'V2')")


def with_spark():
    from pyspark.sql import SparkSession

    spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()

    def write(name, query, **settings):
        for key, value in settings.items():
            spark.conf.set(f"spark.sql.{key.replace('_', '.')}", value)
        with tempfile.TemporaryDirectory() as folder:
            spark.sql(query).coalesce(1).write.mode("overwrite").parquet(folder)
            shutil.copy(next(Path(folder).glob("part-*")), FOLDER / f"{name}.parquet")

    objects = """('{"price":19.99,"items":[{"a":1,"coupon":"X"}],"big":9007199254740993}'),
        ('{"price":5.25,"items":[{"a":2}],"big":1}'), ('{"price":"free","items":[{"a":3},null]}'), ('7'), (null)"""
    variants = f"""select parse_json(text) as json,
        to_variant_object(named_struct('day', date'2026-01-31', 'at', timestamp'2026-01-31 10:00:00.000001')) as typed
        from values {objects} as t(text)"""
    for name, shreds in [("variant-whole", "false"), ("variant-shredded", "true")]:
        write(name, variants, session_timeZone="UTC", variant_writeShredding_enabled=shreds, variant_inferShreddingSchema=shreds)

    lists = """select array(named_struct('sku', 'a'), named_struct('sku', 'b')) as one,
        array(named_struct('sku', 'a', 'n', 1)) as two, array(array(1, 2), array(3)) as lists,
        array(1, null) as bag, map('k', array(4)) as map"""
    write("legacy-lists", lists, parquet_writeLegacyFormat="true")

    days = "('0001-01-01'), ('1000-02-28'), ('1000-03-01'), ('1582-10-04'), ('1582-10-15'), ('2026-03-01')"
    calendar = f"select date(day) as day, timestamp(day || ' 10:30:00') as at from values {days} as t(day)"
    legacy = dict(parquet_datetimeRebaseModeInWrite="LEGACY", parquet_int96RebaseModeInWrite="LEGACY")
    write("legacy-int96", calendar, **legacy)
    write("legacy-micros", calendar, parquet_outputTimestampType="TIMESTAMP_MICROS")
    write("legacy-oslo", calendar, session_timeZone="Europe/Oslo")


with_spark() if sys.argv[1:] == ["spark"] else with_arrow()
