import sys

from pyspark import SparkContext

from timing import timed

sc = SparkContext(appName="sort")

timed(lambda: sc.textFile(sys.argv[1]).sortBy(lambda line: line[:10]).saveAsTextFile(sys.argv[2]))
sc.stop()
