"""Reads what Firesteel wrote under ours/, writes the same kinds of file under theirs/, and leaves what it read in read.json."""
import datetime, decimal, json, os, sys
from pyspark.sql import SparkSession

folder = sys.argv[1]
given = json.load(open(f"{folder}/given.json"))
spark = (SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false").config("spark.ui.showConsoleProgress", "false")
         .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
         .config("spark.sql.session.timeZone", "UTC").config("spark.sql.warehouse.dir", f"{folder}/warehouse").getOrCreate())
sc = spark.sparkContext
IO = "org.apache.hadoop.io."
read = {}

for name in os.listdir(f"{folder}/ours"):
    path, kind = f"{folder}/ours/{name}", name.split("-")[0]
    if kind == "text":
        read[name] = sc.textFile(path).collect()
    elif kind in ("sequence", "writable"):
        read[name] = sc.sequenceFile(path, minSplits=3).collect()
    else:
        options = {"header": True, "multiLine": True, "escape": '"'} if kind == "csv" else {}
        frame = spark.read.format(kind).options(**options).load(path)
        read[name] = [row.asDict(True) for row in frame.collect()]
plain = lambda value: list(value) if isinstance(value, (bytes, bytearray)) else str(value)
json.dump(read, open(f"{folder}/read.json", "w"), default=plain)

lines = sc.parallelize(given["lines"], 1).cache()
pairs = lines.zipWithIndex().cache()
for codec, hadoop_class in given["codecs"].items():
    codec_class = hadoop_class and f"{IO}compress.{hadoop_class}"
    lines.saveAsTextFile(f"{folder}/theirs/text-{codec}", codec_class)
    for layout in ("block", "record"):
        conf = {"mapreduce.output.fileoutputformat.compress": str(bool(codec_class)).lower(),
                "mapreduce.output.fileoutputformat.compress.type": layout.upper(),
                **({"mapreduce.output.fileoutputformat.compress.codec": codec_class} if codec_class else {})}
        some = pairs if layout == "block" else pairs.filter(lambda pair: pair[1] < 50)
        some.saveAsNewAPIHadoopFile(f"{folder}/theirs/sequence-{codec}-{layout}",
                                    "org.apache.hadoop.mapreduce.lib.output.SequenceFileOutputFormat", conf=conf)

sc.parallelize([(2**60, {"a": 1.5, "b": True, "c": None, "d": bytearray(b"\xff"), "e": {1: "x"}})], 1).saveAsSequenceFile(f"{folder}/theirs/writable")

table = spark.createDataFrame([(row["id"], row["note"]) for row in given["rows"]], "id string, note string").coalesce(1)
table.write.option("header", True).csv(f"{folder}/theirs/csv")
table.write.json(f"{folder}/theirs/json")

typed = spark.sql("""
  select id, cast(id as int) as i, if(id % 3 = 0, null, concat('é', id % 5)) as s, cast(id / 4 as float) as f,
    cast(-12.34 as decimal(5,2)) as d5, cast(1234567890123456789012345678.0123456789 as decimal(38,10)) as d38,
    timestamp'1969-12-31 23:59:59.999' as at, date'2024-02-29' as day, x'00ff' as b,
    array(named_struct('k', id, 'tags', if(id % 2 = 0, array(), array('t', null))), null) as nested, map(1, 'one') as m
  from range(0, 3000, 1, 1)""")
for codec in ("none", "snappy", "gzip", "zstd", "lz4", "lz4_raw"):
    typed.write.option("parquet.block.size", 8192).option("parquet.page.size", 1024).parquet(f"{folder}/theirs/parquet-{codec}", compression=codec)
spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
typed.write.option("parquet.writer.version", "v2").parquet(f"{folder}/theirs/parquet-v2")
spark.conf.set("spark.sql.parquet.writeLegacyFormat", "true")
typed.write.parquet(f"{folder}/theirs/parquet-legacy")
