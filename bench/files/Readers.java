import java.util.function.LongSupplier;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Times Spark's readers on the inputs of bench/files.ts. Arguments: their folder, and the number of warm runs. */
public class Readers {
  static void time(String name, int runs, LongSupplier count) {
    count.getAsLong();
    timeWarm(name, runs, count);
  }

  static void timeWarm(String name, int runs, LongSupplier count) {
    double best = Double.MAX_VALUE;
    long records = 0;
    for (int run = 0; run < runs; run++) {
      long started = System.nanoTime();
      records = count.getAsLong();
      best = Math.min(best, (System.nanoTime() - started) / 1e9);
    }
    System.out.println("result " + name + " " + records + " " + best);
  }

  /** Every column is decoded, which `count` would avoid, but into Spark's own cheap rows. */
  static long rows(Dataset<Row> frame) {
    return frame.queryExecution().toRdd().count();
  }

  public static void main(String[] args) {
    var spark = SparkSession.builder().getOrCreate();
    var sc = JavaSparkContext.fromSparkContext(spark.sparkContext());
    var folder = args[0] + "/";
    int runs = Integer.parseInt(args[1]);
    var strings = "id string, name string, city string, amount string, note string";
    var typed = "id long, name string, city string, amount double, note string";
    time("text", runs, () -> sc.textFile(folder + "text").count());
    time("gzip", runs, () -> sc.textFile(folder + "gzip").count());
    time("csv", runs, () -> rows(spark.read().schema(strings).option("header", true).csv(folder + "csv")));
    time("json", runs, () -> rows(spark.read().schema(typed).json(folder + "json")));
    time("sequence", runs, () -> sc.sequenceFile(folder + "sequence", LongWritable.class, Text.class)
        .map(pair -> new scala.Tuple2<>(pair._1().get(), pair._2().toString())).count());
    time("parquet", runs, () -> rows(spark.read().parquet(folder + "parquet")));
    // A run over all the small files takes minutes, so a few of them warm it up.
    sc.textFile(folder + "few").count();
    timeWarm("small", 1, () -> sc.textFile(folder + "small").count());
    spark.stop();
  }
}
