"""Writes test/fixtures/tables/iceberg/ with PyIceberg. Run it with a Python that has pyiceberg, sqlalchemy and pyarrow.

The tables are made in a temporary folder and then copied, so their metadata names a place that no longer exists.
"""

import datetime as dt
import shutil
import tempfile
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.types import LongType, StringType

FOLDER = Path(__file__).parent.parent / "fixtures" / "tables" / "iceberg"


def append(table, rows):
    table.append(pa.Table.from_pylist(rows, table.schema().as_arrow()))


def orders(catalog):
    user = pa.struct([("name", pa.string())])
    fields = {"id": pa.int32(), "shop": pa.string(), "at": pa.timestamp("us", "UTC"), "price": pa.decimal128(9, 2)}
    table = catalog.create_table("db.orders", pa.schema({**fields, "note": pa.string(), "user": user}))
    with table.update_spec() as spec:
        spec.add_identity("shop")
    at = dt.datetime(2026, 3, 1, 10, 30, 0, 123456, dt.timezone.utc)
    row = {"at": at, "price": Decimal("-1.50"), "note": "old", "user": {"name": "Ann"}}
    append(table, [{**row, "id": 1, "shop": "a b"}, {**row, "id": 2, "shop": None}])
    with table.update_schema() as schema:
        schema.update_column("id", LongType()).rename_column("price", "cost").delete_column("note")
        schema.rename_column("user.name", "first")
    with table.update_schema() as schema:
        schema.add_column("note", StringType())
    with table.update_spec() as spec:
        spec.remove_field("shop")
    append(table, [{"id": 2**40, "shop": "c", "at": None, "cost": Decimal(3), "note": "new", "user": None}])
    table.delete("id = 2")
    with table.update_schema() as schema:
        schema.rename_column("shop", "store")


def imported(catalog):
    """Format 1, with a file that has no field ids."""
    rows = pa.table({"a": [1], "b": ["x"]})
    properties = {"format-version": "1", "write.avro.compression-codec": "zstd"}
    table = catalog.create_table("db.imported", rows.schema, properties=properties)
    path = table.location().removeprefix("file://") + "/plain.parquet"
    pq.write_table(rows, path)
    table.add_files([f"file://{path}"])
    with table.update_schema() as schema:
        schema.rename_column("b", "renamed")


with tempfile.TemporaryDirectory() as warehouse:
    catalog = SqlCatalog("test", uri="sqlite:///:memory:", warehouse=f"file://{warehouse}")
    catalog.create_namespace("db")
    orders(catalog)
    imported(catalog)
    shutil.rmtree(FOLDER, ignore_errors=True)
    shutil.copytree(f"{warehouse}/db", FOLDER)
