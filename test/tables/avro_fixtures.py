"""Writes test/fixtures/tables/avro/ with fastavro. Run it with a Python that has fastavro and pyarrow."""

import datetime as dt
import struct
import uuid
import zlib
from decimal import Decimal
from pathlib import Path

import fastavro._write_py as avro
import pyarrow as pa

FOLDER = Path(__file__).parent.parent / "fixtures" / "tables" / "avro"


def with_arrow(codec, trailer):
    """Compresses blocks with Arrow, since fastavro needs other packages for these codecs."""

    def write_block(encoder, block, _level):
        encoder.write_bytes(pa.compress(block, codec, asbytes=True) + trailer(block))

    return write_block


avro.BLOCK_WRITERS["snappy"] = with_arrow("snappy", lambda block: struct.pack(">I", zlib.crc32(block)))
avro.BLOCK_WRITERS["zstandard"] = with_arrow("zstd", lambda block: b"")


def record(record_name, **fields):
    return {"type": "record", "name": record_name, "fields": [{"name": n, "type": t} for n, t in fields.items()]}


def logical(kind, meaning, **more):
    return {"type": kind, "logicalType": meaning, **more}


def write(name, schema, rows, **options):
    (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
    with open(FOLDER / name, "wb") as file:
        avro.writer(file, schema, rows, sync_marker=b"mayfly-sync-mark", **options)


for codec in ["null", "deflate", "snappy", "zstandard", "bzip2", "xz"]:
    rows = [{"id": i, "word": "é" * (i % 5), "tags": [i] * (i % 3)} for i in range(60)]
    schema = record("Row", id="long", word="string", tags={"type": "array", "items": "int"})
    write(f"{codec}.avro", schema, rows, codec=codec, sync_interval=100)

TYPES = {
    "nothing": ("null", None),
    "flag": ("boolean", True),
    "small": ("int", -(2**31)),
    "large": ("long", -(2**53) + 1),
    "single": ("float", 1.5),
    "double": ("double", -0.0),
    "bytes": ("bytes", b"\x00\xff"),
    "fixed": ({"type": "fixed", "name": "Pair", "namespace": "other", "size": 2}, b"ab"),
    "again": ("other.Pair", b"cd"),
    "suit": ({"type": "enum", "name": "Suit", "symbols": ["HEARTS", "CLUBS"]}, "CLUBS"),
    "either": ({"type": "array", "items": ["null", "long", "string", record("Point", x="int")]}, [None, 1, "a", {"x": 2}]),
    "map": ({"type": "map", "values": record("Count", n="int")}, {"__proto__": {"n": 1}, "b": {"n": 2}}),
    "chain": (record("Link", n="int", next=["null", "Link"]), {"n": 1, "next": {"n": 2, "next": {"n": 3, "next": None}}}),
    "day": (logical("int", "date"), dt.date(1969, 12, 31)),
    "clock ms": (logical("int", "time-millis"), dt.time(10, 30)),
    "clock-us": (logical("long", "time-micros"), dt.time(10, 30, 0, 500)),
    "millis": (logical("long", "timestamp-millis"), 1_772_361_000_123),
    "micros": (logical("long", "timestamp-micros"), -1),
    "nanos": (logical("long", "timestamp-nanos"), 1_772_361_000_123_999_999),
    "local": (logical("long", "local-timestamp-micros"), dt.datetime(2026, 3, 1, 10, 30, 0, 123456)),
    "price": (logical("bytes", "decimal", precision=9, scale=2), Decimal("-19.90")),
    "wide": (logical("fixed", "decimal", name="Wide", size=16, precision=38, scale=18), Decimal("0.5")),
    "uuid": (logical("string", "uuid"), uuid.UUID(int=1)),
    "span": (logical("fixed", "duration", name="Span", size=12), struct.pack("<III", 1, 2, 3)),
    "unknown": (logical("int", "shoe-size"), 42),
    "__proto__": ("string", "last"),
}
write("types.avro", record("shop.Types", **{n: t for n, (t, _) in TYPES.items()}), [{n: v for n, (_, v) in TYPES.items()}])

exact = record("Exact", id="long", amount=logical("bytes", "decimal", precision=20, scale=2))
write("exact.avro", exact, [{"id": -(2**63), "amount": Decimal("123456789012345678.91")}, {"id": 2**53, "amount": Decimal(1)}])
write("numbers.avro", "int", [1, 2])
write("drift/a.avro", record("A", id="int", user=record("U", name="string")), [{"id": 1, "user": {"name": "Ann"}}])
later = record("B", note=["null", "string"], user=record("U", age="int", name="string"), id="long")
write("drift/b.avro", later, [{"id": 2**40, "note": "new", "user": {"name": "Bo", "age": 7}}])

# The first day of the year 1, as Spark 2 counts it in the Julian calendar.
old = record("Old", day=logical("int", "date"), at=logical("long", "timestamp-millis"))
write("julian.avro", old, [{"day": -719164, "at": -719164 * 86_400_000}], metadata={"org.apache.spark.version": "2.4.8"})
