import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

/** The programs of ../firesteel on Spark's Java RDD API. It takes the arguments of run.js and prints the same lines. */
public class Workloads {
  static final int PARTITIONS = 8;
  static final int DIMENSIONS = 20;
  static JavaSparkContext sc;

  public static void main(String[] args) {
    Class<?>[] classes = {Point.class, Summary.class, double[].class};
    sc = new JavaSparkContext(new SparkConf().setAppName(args[0]).registerKryoClasses(classes));
    int size = Integer.parseInt(args[1]);
    for (int run = 0; run < Integer.parseInt(args[2]); run++) {
      long started = System.nanoTime();
      Object answer = switch (args[0]) {
        case "word-count", "unicode" -> wordCount(args[4]);
        case "sort" -> sort(args[4], args[3] + "/" + run);
        case "aggregate" -> aggregate(size);
        case "join", "skewed-join" -> join(args[4], args[5]);
        case "page-rank" -> pageRank(args[4]);
        case "regression" -> regression(size);
        case "logs" -> logs(args[4]);
        case "start-up" -> range(size, PARTITIONS).reduce(Integer::sum);
        case "tasks" -> range(size, size).count();
        case "tuple-keys" -> tupleKeys(size);
        case "object-values" -> objectValues(args[4]);
        case "groups" -> groups(args[4]);
        case "vectors" -> vectors(size);
        default -> throw new IllegalArgumentException(args[0]);
      };
      System.out.println("RESULT " + (System.nanoTime() - started) / 1e9 + " " + answer);
    }
    sc.stop();
  }

  static String wordCount(String path) {
    return topThree(sc.textFile(path, PARTITIONS)
        .flatMap(line -> Arrays.asList(line.split(" ")).iterator())
        .mapToPair(word -> new Tuple2<>(word, 1))
        .reduceByKey(Integer::sum, PARTITIONS));
  }

  static String sort(String path, String output) {
    sc.textFile(path, PARTITIONS)
        .mapToPair(line -> new Tuple2<>(line.substring(0, 10), line.substring(10)))
        .sortByKey(true, PARTITIONS)
        .map(pair -> pair._1() + pair._2())
        .saveAsTextFile(output);
    return "saved";
  }

  static long aggregate(int size) {
    int keys = (size + 29) / 30;
    return range(size, PARTITIONS)
        .mapToPair(i -> new Tuple2<>(mix(i) % keys, i % 100))
        .reduceByKey(Integer::sum, PARTITIONS)
        .map(pair -> (pair._1() % 1000 + 1L) * pair._2())
        .reduce(Long::sum);
  }

  static String join(String ordersPath, String customersPath) {
    JavaPairRDD<Integer, String> customers = sc.textFile(customersPath, PARTITIONS).mapToPair(line -> {
      String[] fields = line.split(",");
      return new Tuple2<>(Integer.parseInt(fields[0]), fields[2]);
    });
    List<Tuple2<String, Long>> totals = new ArrayList<>(centsByCustomer(ordersPath)
        .join(customers, PARTITIONS)
        .mapToPair(row -> new Tuple2<>(row._2()._2(), (long) row._2()._1()))
        .reduceByKey(Long::sum, PARTITIONS)
        .collect());
    totals.sort(new LargestFirst<>());
    return text(totals);
  }

  static String pageRank(String path) {
    JavaPairRDD<Integer, Iterable<Integer>> links = sc.textFile(path, PARTITIONS)
        .mapToPair(line -> {
          String[] fields = line.split(" ");
          return new Tuple2<>(Integer.parseInt(fields[0]), Integer.parseInt(fields[1]));
        })
        .groupByKey(PARTITIONS)
        .cache();
    JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
    for (int round = 0; round < 10; round++) {
      ranks = links.join(ranks, PARTITIONS)
          .values()
          .flatMapToPair(page -> {
            int count = ((Collection<Integer>) page._1()).size();
            List<Tuple2<Integer, Double>> shares = new ArrayList<>(count);
            for (Integer target : page._1()) shares.add(new Tuple2<>(target, page._2() / count));
            return shares.iterator();
          })
          .reduceByKey(Double::sum, PARTITIONS)
          .mapValues(sum -> 0.15 + 0.85 * sum);
    }
    String answer = topThree(ranks);
    links.unpersist(true);
    return answer;
  }

  static class Point implements Serializable {
    double[] features;
    int label;
  }

  static String regression(int size) {
    JavaRDD<Point> points = range(size, PARTITIONS).map(i -> {
      Point point = new Point();
      point.features = makeVector(i, DIMENSIONS);
      point.label = point.features[0] + point.features[1] - point.features[2] > 0 ? 1 : -1;
      return point;
    }).cache();
    double[] weights = new double[DIMENSIONS];
    for (int round = 0; round < 30; round++) {
      double[] gradient = points.aggregate(new double[DIMENSIONS], (sum, point) -> {
        double dot = 0;
        for (int d = 0; d < point.features.length; d++) dot += weights[d] * point.features[d];
        double scale = (1 / (1 + Math.exp(-point.label * dot)) - 1) * point.label;
        for (int d = 0; d < point.features.length; d++) sum[d] += scale * point.features[d];
        return sum;
      }, Workloads::addVectors);
      for (int d = 0; d < DIMENSIONS; d++) weights[d] -= gradient[d] / size;
    }
    points.unpersist(true);
    return weights[0] + " " + weights[1] + " " + weights[2];
  }

  public static class Request {
    static final ObjectReader READER = new ObjectMapper().readerFor(Request.class);
    public long time;
    public String user, method, path, agent;
    public int status, bytes;
  }

  static String logs(String path) {
    return topThree(sc.textFile(path, PARTITIONS)
        .map(line -> Request.READER.<Request>readValue(line))
        .filter(request -> request.status == 200)
        .mapToPair(request -> new Tuple2<>(request.path, (long) request.bytes))
        .reduceByKey(Long::sum, PARTITIONS));
  }

  static long tupleKeys(int size) {
    int shops = (int) Math.ceil(size / 30.0 / 365);
    return range(size, PARTITIONS)
        .mapToPair(i -> new Tuple2<>(new Tuple2<>("shop-" + mix(i) % shops, i % 365), i % 100))
        .reduceByKey(Integer::sum, PARTITIONS)
        .map(pair -> (long) (pair._1()._1().length() + pair._1()._2()) * pair._2())
        .reduce(Long::sum);
  }

  static class Summary implements Serializable {
    int count, min, max;
    long sum;

    static Summary of(int count, long sum, int min, int max) {
      Summary summary = new Summary();
      summary.count = count;
      summary.sum = sum;
      summary.min = min;
      summary.max = max;
      return summary;
    }
  }

  static long objectValues(String path) {
    return centsByCustomer(path)
        .mapValues(cents -> Summary.of(1, cents, cents, cents))
        .reduceByKey(
            (a, b) -> Summary.of(a.count + b.count, a.sum + b.sum, Math.min(a.min, b.min), Math.max(a.max, b.max)),
            PARTITIONS)
        .map(pair -> pair._2().sum % pair._2().count + pair._2().max - pair._2().min)
        .reduce(Long::sum);
  }

  static long groups(String path) {
    return centsByCustomer(path).groupByKey(PARTITIONS).map(group -> {
      List<Integer> cents = new ArrayList<>((Collection<Integer>) group._2());
      Collections.sort(cents);
      return (long) cents.get(cents.size() / 2);
    }).reduce(Long::sum);
  }

  static String vectors(int size) {
    JavaRDD<double[]> points = range(size, PARTITIONS).map(i -> makeVector(i, 10)).cache();
    double[][] centres = new double[8][];
    Arrays.setAll(centres, c -> makeVector(c, 10));
    for (int round = 0; round < 10; round++) {
      Map<Integer, Tuple2<double[], Integer>> sums = points
          .mapToPair(point -> new Tuple2<>(nearest(point, centres), new Tuple2<>(point, 1)))
          .reduceByKey((a, b) -> new Tuple2<>(addVectors(a._1().clone(), b._1()), a._2() + b._2()), PARTITIONS)
          .collectAsMap();
      Arrays.setAll(centres, c -> Arrays.stream(sums.get(c)._1()).map(sum -> sum / sums.get(c)._2()).toArray());
    }
    points.unpersist(true);
    return centres[0][0] + " " + centres[0][1] + " " + centres[0][2];
  }

  static int nearest(double[] point, double[][] centres) {
    int best = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int c = 0; c < centres.length; c++) {
      double distance = 0;
      for (int d = 0; d < point.length; d++) distance += (point[d] - centres[c][d]) * (point[d] - centres[c][d]);
      if (distance < least) {
        best = c;
        least = distance;
      }
    }
    return best;
  }

  static JavaRDD<Integer> range(int size, int partitions) {
    return sc.sc().range(0, size, 1, partitions).toJavaRDD().map(i -> ((Long) i).intValue());
  }

  static JavaPairRDD<Integer, Integer> centsByCustomer(String path) {
    return sc.textFile(path, PARTITIONS).mapToPair(line -> {
      String[] fields = line.split(",");
      return new Tuple2<>(Integer.parseInt(fields[1]), Integer.parseInt(fields[2]));
    });
  }

  static int mix(int i) {
    int x = (i ^ (i >>> 16)) * 0x45d9f3b;
    x = (x ^ (x >>> 16)) * 0x45d9f3b;
    return (x ^ (x >>> 16)) >>> 1;
  }

  static double[] makeVector(int i, int dimensions) {
    double[] vector = new double[dimensions];
    for (int d = 0; d < dimensions; d++) vector[d] = mix(i * dimensions + d) / 0x1p30 - 1;
    return vector;
  }

  static double[] addVectors(double[] a, double[] b) {
    for (int d = 0; d < a.length; d++) a[d] += b[d];
    return a;
  }

  static class LargestFirst<K extends Comparable<K>, V extends Comparable<V>>
      implements Comparator<Tuple2<K, V>>, Serializable {
    @Override
    public int compare(Tuple2<K, V> a, Tuple2<K, V> b) {
      int order = b._2().compareTo(a._2());
      return order != 0 ? order : a._1().compareTo(b._1());
    }
  }

  static <K extends Comparable<K>, V extends Comparable<V>> String topThree(JavaPairRDD<K, V> pairs) {
    return text(pairs.takeOrdered(3, new LargestFirst<>()));
  }

  static <K, V> String text(List<Tuple2<K, V>> pairs) {
    return pairs.stream().map(pair -> pair._1() + " " + pair._2()).collect(Collectors.joining(" "));
  }
}
