import math
import sys

from pyspark import SparkContext

from timing import timed


def parse(line):
    numbers = [float(field) for field in line.split(" ")]
    return numbers[0], numbers[1:]


def step(point, weights):
    label, features = point
    margin = sum(x * weight for x, weight in zip(features, weights))
    factor = -label / (1 + math.exp(label * margin))
    return [x * factor for x in features]


def descend():
    weights = [0.0] * 20
    for _ in range(20):
        gradient = points.map(lambda point: step(point, weights)).reduce(lambda a, b: [x + y for x, y in zip(a, b)])
        weights = [weight - slope / count for weight, slope in zip(weights, gradient)]
    return weights


sc = SparkContext(appName="gradient")
points = sc.textFile(sys.argv[1]).map(parse).cache()
count = points.count()

timed(descend)
sc.stop()
