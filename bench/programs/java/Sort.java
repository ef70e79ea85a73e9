import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;

public final class Sort {
  public static void main(String[] args) throws Exception {
    JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName("sort"));

    Timing.timed(() -> {
      JavaRDD<String> lines = sc.textFile(args[0]);
      lines.sortBy(line -> line.substring(0, 10), true, lines.getNumPartitions()).saveAsTextFile(args[1]);
      return null;
    });
    sc.stop();
  }
}
