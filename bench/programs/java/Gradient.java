import java.io.Serializable;
import java.util.Arrays;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;

public final class Gradient {
  record Point(double label, double[] features) implements Serializable {}

  static Point parse(String line) {
    double[] numbers = Arrays.stream(line.split(" ")).mapToDouble(Double::parseDouble).toArray();
    return new Point(numbers[0], Arrays.copyOfRange(numbers, 1, numbers.length));
  }

  static double[] step(Point point, double[] weights) {
    double[] features = point.features();
    double margin = 0;
    for (int i = 0; i < features.length; i++) margin += features[i] * weights[i];
    double factor = -point.label() / (1 + Math.exp(point.label() * margin));
    double[] step = new double[features.length];
    for (int i = 0; i < features.length; i++) step[i] = features[i] * factor;
    return step;
  }

  static double[] add(double[] a, double[] b) {
    double[] sum = new double[a.length];
    for (int i = 0; i < a.length; i++) sum[i] = a[i] + b[i];
    return sum;
  }

  public static void main(String[] args) throws Exception {
    JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName("gradient"));
    JavaRDD<Point> points = sc.textFile(args[0]).map(Gradient::parse).cache();
    long count = points.count();

    Timing.timed(() -> {
      double[] weights = new double[20];
      for (int round = 0; round < 20; round++) {
        double[] current = weights.clone();
        double[] gradient = points.map(point -> step(point, current)).reduce(Gradient::add);
        for (int i = 0; i < weights.length; i++) weights[i] -= gradient[i] / count;
      }
      return weights;
    });
    sc.stop();
  }
}
