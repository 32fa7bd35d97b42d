import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import org.apache.hadoop.hbase.*;
import org.apache.hadoop.hbase.client.*;
import org.apache.hadoop.hbase.regionserver.HRegion;
import org.apache.hadoop.hbase.util.Bytes;
import org.apache.hadoop.hbase.zookeeper.MiniZooKeeperCluster;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/**
 * ZooKeeper, a master and two region servers on local files. Arguments: data folder, master port. Each line of stdin
 * is a command for HBase's own client, and is answered by a line that starts with "ok" or "failed".
 */
public class HBase {
  static LocalHBaseCluster cluster;
  static Connection connection;
  static Admin admin;

  public static void main(String[] args) throws Exception {
    DefaultMetricsSystem.setMiniClusterMode(true); // Lets two region servers share a process.
    var conf = HBaseConfiguration.create();
    conf.set("hbase.tmp.dir", args[0]);
    // Local files lack the hflush that the write-ahead log asks for.
    conf.set("hbase.unsafe.stream.capability.enforce", "false");
    conf.set("hbase.master.port", args[1]);
    conf.set("hbase.regionserver.port", "0");
    conf.set("hbase.master.hostname", "127.0.0.1");
    conf.set("hbase.unsafe.regionserver.hostname", "127.0.0.1");
    conf.set("hbase.master.wait.on.regionservers.mintostart", "2");
    for (var role : new String[] {"master", "regionserver"}) {
      conf.set("hbase." + role + ".ipc.address", "127.0.0.1");
      conf.set("hbase." + role + ".info.port", "-1");
    }
    int zooKeeperPort = new MiniZooKeeperCluster(conf).startup(new File(args[0], "zookeeper"));
    conf.setInt("hbase.zookeeper.property.clientPort", zooKeeperPort);

    cluster = new LocalHBaseCluster(conf, 2);
    cluster.startup();
    var master = cluster.getMaster(0);
    while (!master.isInitialized()) {
      if (master.isStopped()) Runtime.getRuntime().halt(1);
      Thread.sleep(100);
    }
    connection = ConnectionFactory.createConnection(conf);
    admin = connection.getAdmin();
    System.out.println("ready");

    var commands = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = commands.readLine()) != null; ) {
      var words = line.split(" ");
      try {
        var rest = Arrays.stream(words).skip(2).map(Bytes::toBytesBinary).toArray(byte[][]::new);
        System.out.println("ok " + run(words[0], TableName.valueOf(words[1]), rest));
      } catch (Exception e) {
        System.out.println("failed " + e);
      }
    }
    Runtime.getRuntime().halt(0);
  }

  static Object run(String command, TableName name, byte[][] rest) throws Exception {
    var table = TableDescriptorBuilder.newBuilder(name);
    for (var family : List.of("a", "b", "stats")) table.setColumnFamily(ColumnFamilyDescriptorBuilder.of(family));
    switch (command) {
      case "namespace" -> admin.createNamespace(NamespaceDescriptor.create(name.getNameAsString()).build());
      case "create" -> {
        if (rest.length == 0) admin.createTable(table.build());
        else admin.createTable(table.build(), rest);
      }
      // Its region refuses writes whenever it holds more than 1 MiB that is not yet flushed.
      case "create-cramped" -> admin.createTable(
          table.setMemStoreFlushSize(1 << 20).setValue("hbase.hregion.memstore.block.multiplier", "1").build());
      case "refusals" -> {
        return cluster.getLiveRegionServers().stream()
            .flatMap(thread -> thread.getRegionServer().getRegions(name).stream())
            .mapToLong(HRegion::getBlockedRequestsCount).sum();
      }
      case "disable" -> admin.disableTable(name);
      case "split" -> {
        var region = connection.getRegionLocator(name).getRegionLocation(rest[0], true).getRegion();
        admin.splitRegionAsync(region.getRegionName(), rest[0]).get();
      }
      case "move" -> {
        for (var region : admin.getRegions(name)) admin.move(region.getEncodedNameAsBytes());
      }
      case "put" -> connection.getTable(name).put(new Put(rest[0]).addColumn(rest[1], rest[2], rest[3]));
      case "get" -> {
        var cells = new StringJoiner(" ");
        for (var cell : connection.getTable(name).get(new Get(rest[0])).rawCells()) {
          cells.add(Bytes.toStringBinary(CellUtil.cloneQualifier(cell)) + "=" + Bytes.toHex(CellUtil.cloneValue(cell)));
        }
        return cells;
      }
      case "timestamp" -> {
        return connection.getTable(name).get(new Get(rest[0])).rawCells()[0].getTimestamp();
      }
      case "count" -> {
        long count = 0;
        for (var row : connection.getTable(name).getScanner(new Scan())) count++;
        return count;
      }
      default -> throw new IllegalArgumentException(command);
    }
    return "";
  }
}
