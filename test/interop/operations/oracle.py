"""Evaluates expressions on Apache Spark. Usage: oracle.py REQUEST ANSWERS, both JSON files."""
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from operator import add

from pyspark import SparkConf, SparkContext, SparkFiles, StorageLevel, TaskContext

with open(sys.argv[1], encoding="utf-8") as file:
    request = json.load(file)
folder = request["folder"]

conf = SparkConf().setMaster("local[2]").set("spark.ui.enabled", "false").set("spark.log.level", "OFF")
# With batches of one record, parallelize cuts its slices where the JVM does.
sc = SparkContext(appName="oracle", conf=conf, batchSize=1)
sc.setCheckpointDir(folder + "/spark-checkpoints")
sc.addFile(folder + "/lines.txt")

for name, (records, slices) in request["datasets"].items():
    globals()[name] = sc.parallelize([tuple(x) if isinstance(x, list) else x for x in records], slices)


def parts(rdd):
    return rdd.glom().collect()


def lists(groups):
    return [sorted(group) for group in groups]


def entries(dictionary):
    return list(dictionary.items())


def identity(x):
    return x


def near(value, expected, share):
    return abs(value / expected - 1) < share


def jvm(name):
    """A dataset as a JavaPairRDD, for what PySpark lacks or does in its own way."""
    records, slices = request["datasets"][name]
    return sc._jsc.parallelizePairs([sc._jvm.scala.Tuple2(*record) for record in records], slices)


def jvm_parts(rdd):
    return [[(pair._1(), pair._2()) for pair in part] for part in rdd.glom().collect()]


def evaluate(expression):
    try:
        return {"value": eval(expression, dict(globals()))}
    except Exception as error:
        return {"error": str(error)}


with ThreadPoolExecutor(3) as pool:
    answers = list(pool.map(evaluate, request["expressions"]))
with open(sys.argv[2], "w", encoding="utf-8") as file:
    file.write(json.dumps(answers).replace("NaN", '"NaN"'))
sc.stop()
