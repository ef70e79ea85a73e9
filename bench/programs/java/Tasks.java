import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;

public final class Tasks {
  public static void main(String[] args) throws Exception {
    int partitions = Integer.parseInt(args[0]);
    JavaSparkContext sc = new JavaSparkContext(new SparkConf().setAppName("tasks"));
    List<Integer> numbers = IntStream.range(0, partitions).boxed().toList();

    Timing.timed(() -> sc.parallelize(numbers, partitions).count());
    sc.stop();
  }
}
