import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public final class Join {
  public static void main(String[] args) throws Exception {
    long orderCount = Long.parseLong(args[0]);
    long productCount = Long.parseLong(args[1]);
    JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName("join"));

    Timing.timed(() -> {
      JavaPairRDD<Long, Long> orders = sc.sc().range(0, orderCount, 1, 8).toJavaRDD()
          .mapToPair(i -> new Tuple2<>((long) i * 48271 % 2147483647 % productCount, 1 + (long) i % 97));
      JavaPairRDD<Long, Long> prices = sc.sc().range(0, productCount, 1, 8).toJavaRDD()
          .mapToPair(product -> new Tuple2<>((long) product, 1 + (long) product % 997));
      return orders.join(prices, 8).map(joined -> joined._2()._1() * joined._2()._2()).reduce(Long::sum);
    });
    sc.stop();
  }
}
