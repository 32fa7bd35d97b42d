import java.util.List;
import org.apache.spark.api.java.JavaPairRDD;

/** What needs a function that runs in the JVM, which Python cannot make. */
public class JvmOnly {
  public static List<String> zipPartitions(JavaPairRDD<Object, Object> left, JavaPairRDD<Object, Object> right) {
    return left.keys().zipPartitions(right.values(), (keys, values) -> {
      StringBuilder text = new StringBuilder();
      keys.forEachRemaining(text::append);
      values.forEachRemaining(text::append);
      return List.of(text.toString()).iterator();
    }).collect();
  }
}
