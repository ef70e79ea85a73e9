import sys
from operator import add

from pyspark import SparkContext

from timing import timed

order_count = int(sys.argv[1])
product_count = int(sys.argv[2])
sc = SparkContext(appName="join")


def revenue():
    orders = sc.range(0, order_count, 1, 8).map(lambda i: (i * 48271 % 2147483647 % product_count, 1 + i % 97))
    prices = sc.range(0, product_count, 1, 8).map(lambda product: (product, 1 + product % 997))
    return orders.join(prices, 8).map(lambda joined: joined[1][0] * joined[1][1]).reduce(add)


timed(revenue)
sc.stop()
