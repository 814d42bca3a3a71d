"""Writes Iceberg tables that PyIceberg cannot, such as those with delete files, from a description in JSON."""

import json
import os

import fastavro
import pyarrow as pa
import pyarrow.parquet as pq

LOCATION = "s3a://old-bucket/table"
ARROW = {"int": pa.int32(), "long": pa.int64(), "string": pa.string(), "timestamptz": pa.timestamp("us", "UTC")}
POSITIONS = [{"id": 2147483546, "name": "file_path", "type": "string"}, {"id": 2147483545, "name": "pos", "type": "long"}]


def record(record_name, **fields):
    return {"type": "record", "name": record_name, "fields": [{"name": n, "type": t} for n, t in fields.items()]}


def arrow_field(field):
    kind = field["type"]
    kind = ARROW[kind] if isinstance(kind, str) else pa.struct(map(arrow_field, kind["fields"]))
    return pa.field(field["name"], kind, metadata={"PARQUET:field_id": str(field["id"])})


def write_avro(root, name, schema, rows):
    with open(f"{root}/metadata/{name}", "wb") as file:
        fastavro.writer(file, schema, rows)
    return f"{LOCATION}/metadata/{name}"


def write_file(root, file):
    """Writes a data or delete file and a manifest of its own, and returns that manifest's line in the list."""
    content = 1 if "positions" in file else 2 if "equalityIds" in file else 0
    fields = POSITIONS if content == 1 else file["fields"]
    rows = [[f"{LOCATION}/data/{name}.parquet", pos] for name, pos in file["positions"]] if content == 1 else file["rows"]
    # JSON has no 64-bit integers, so they come as text.
    rows = [{f["name"]: int(v) if f["type"] == "long" and v is not None else v for f, v in zip(fields, row)} for row in rows]
    path = f"data/{file['name']}.parquet"
    pq.write_table(pa.Table.from_pylist(rows, pa.schema(map(arrow_field, fields))), f"{root}/{path}", row_group_size=2)
    partition = {f"p{i}": value for i, value in enumerate(file.get("partition", []))}
    data_file = record(
        "r2", content="int", file_path="string", file_format="string", record_count="long", file_size_in_bytes="long",
        partition=record("r102", **{name: ["null", "int", "string"] for name in partition}),
        equality_ids=["null", {"type": "array", "items": "int"}], key_metadata=["null", "bytes"],
    )
    entry = {
        "content": content, "file_path": f"{LOCATION}/{path}", "file_format": "PARQUET", "partition": partition,
        "record_count": len(rows), "file_size_in_bytes": os.path.getsize(f"{root}/{path}"),
        "equality_ids": file.get("equalityIds"), "key_metadata": b"key" if file.get("isEncrypted") else None,
        **file.get("entry", {}),
    }
    # An added file inherits its sequence number. Any other keeps its own, in a manifest that a later commit wrote.
    status = file.get("status", 1)
    manifest = write_avro(
        root, f"{file['name']}.avro", record("entry", status="int", sequence_number=["null", "long"], data_file=data_file),
        [{"status": status, "sequence_number": None if status == 1 else file["sequence"], "data_file": entry}],
    )
    return {
        "manifest_path": manifest, "partition_spec_id": file.get("spec", 0), "content": min(content, 1),
        "sequence_number": file["sequence"] if status == 1 else 99,
    }


def write_table(root, table):
    for folder in ["data", "metadata"]:
        os.makedirs(f"{root}/{folder}")
    line = record("manifest_file", manifest_path="string", partition_spec_id="int", content="int", sequence_number="long")
    manifests = write_avro(root, "snap.avro", line, [write_file(root, file) for file in table["files"]])
    metadata = {
        "format-version": table.get("format", 2), "location": LOCATION,
        "schemas": [{"type": "struct", "schema-id": i, "fields": fields} for i, fields in enumerate(table["schemas"])],
        "current-schema-id": len(table["schemas"]) - 1, "default-spec-id": 0,
        "partition-specs": [{"spec-id": i, "fields": fields} for i, fields in enumerate(table.get("specs", [[]]))],
        "current-snapshot-id": 1, "snapshots": [{"snapshot-id": 1, "manifest-list": manifests}],
    }
    with open(f"{root}/metadata/v1.metadata.json", "w") as file:
        json.dump(metadata, file)
