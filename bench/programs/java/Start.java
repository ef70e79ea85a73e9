import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;

public final class Start {
  public static void main(String[] args) throws Exception {
    JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName("start"));
    List<Integer> numbers = IntStream.range(0, 1000).boxed().toList();

    Timing.timed(() -> sc.parallelize(numbers).reduce(Integer::sum));
    sc.stop();
  }
}
