from pyspark.sql import SparkSession

from answer import arguments, print_rows

# Without a schema, Spark would read the whole file once more to infer one.
EVENT = """
  id long, time string, type string,
  user struct<id: long, name: string, address: struct<country: string, city: string>>,
  device struct<os: string, mobile: boolean>, page string, tags array<string>,
  cart struct<items: long, amount: double, coupon: string>
"""


def read(path):
    if path.endswith(".csv"):
        return spark.read.csv(path, header=True)
    if path.endswith(".jsonl"):
        return spark.read.json(path, schema=EVENT)
    return spark.read.parquet(path)


sql, files = arguments()
spark = SparkSession.builder.getOrCreate()
for name, path in files.items():
    read(path).createOrReplaceTempView(name)
print_rows(spark.sql(sql.format(**{name: name for name in files})).collect())
