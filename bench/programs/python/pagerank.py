import sys
from operator import add

from pyspark import SparkContext

from timing import timed

sc = SparkContext(appName="pagerank")


def parse(line):
    source, target = line.split(" ")
    return int(source), int(target)


def shares(joined):
    _, (targets, rank) = joined
    return [(target, rank / len(targets)) for target in targets]


def pagerank():
    links = sc.textFile(sys.argv[1]).map(parse).groupByKey(8).mapValues(list).cache()
    ranks = links.mapValues(lambda _: 1.0)
    for _ in range(10):
        ranks = links.join(ranks, 8).flatMap(shares).reduceByKey(add, 8).mapValues(lambda total: 0.15 + 0.85 * total)
    return ranks.collectAsMap()


timed(pagerank)
sc.stop()
