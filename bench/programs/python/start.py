from operator import add

from pyspark import SparkContext

from timing import timed

sc = SparkContext(appName="start")
numbers = list(range(1000))

timed(lambda: sc.parallelize(numbers).reduce(add))
sc.stop()
