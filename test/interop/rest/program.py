"""The twin of program.js. It prints the UI's address, and ends when its input does."""
import sys

from pyspark import SparkContext

sc = SparkContext(appName="twin")
numbers = sc.parallelize(range(100), 4).setName("numbers").cache()
numbers.count()
sc.setJobGroup("sums", "by last digit")
sums = numbers.map(lambda n: (n % 10, n)).reduceByKey(lambda a, b: a + b, 3)
sums.collect()
sums.count()
try:
    sc.parallelize([1], 1).foreach(lambda n: n / 0)
except Exception:
    pass
sc._jsc.sc().listenerBus().waitUntilEmpty()
print(sc.uiWebUrl, flush=True)
sys.stdin.read()
sc.stop()
