import sys
from operator import add

from pyspark import SparkContext

from timing import timed

sc = SparkContext(appName="words")

timed(
    lambda: sc.textFile(sys.argv[1])
    .flatMap(lambda line: line.split(" "))
    .map(lambda word: (word, 1))
    .reduceByKey(add)
    .collectAsMap()
)
sc.stop()
