import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.concurrent.Callable;

final class Timing {
  /** Runs the job, then prints the two lines that the harness reads: the result as JSON, and the seconds. */
  static void timed(Callable<Object> job) throws Exception {
    long started = System.nanoTime();
    Object result = job.call();
    double seconds = (System.nanoTime() - started) / 1e9;
    System.out.println(new ObjectMapper().writeValueAsString(result));
    System.out.println(seconds);
  }
}
