import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

public final class Pagerank {
  static Tuple2<Integer, Integer> parse(String line) {
    String[] pages = line.split(" ");
    return new Tuple2<>(Integer.parseInt(pages[0]), Integer.parseInt(pages[1]));
  }

  static List<Integer> toList(Iterable<Integer> targets) {
    List<Integer> list = new ArrayList<>();
    targets.forEach(list::add);
    return list;
  }

  static Iterator<Tuple2<Integer, Double>> shares(List<Integer> targets, double rank) {
    List<Tuple2<Integer, Double>> shares = new ArrayList<>(targets.size());
    for (Integer to : targets) shares.add(new Tuple2<>(to, rank / targets.size()));
    return shares.iterator();
  }

  public static void main(String[] args) throws Exception {
    JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName("pagerank"));

    Timing.timed(() -> {
      JavaPairRDD<Integer, List<Integer>> links =
          sc.textFile(args[0]).mapToPair(Pagerank::parse).groupByKey(8).mapValues(Pagerank::toList).cache();
      JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
      for (int round = 0; round < 10; round++) {
        ranks = links.join(ranks, 8)
            .flatMapToPair(joined -> shares(joined._2()._1(), joined._2()._2()))
            .reduceByKey(Double::sum, 8)
            .mapValues(sum -> 0.15 + 0.85 * sum);
      }
      return ranks.collectAsMap();
    });
    sc.stop();
  }
}
