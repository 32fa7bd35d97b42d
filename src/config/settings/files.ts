import { duration, flag, integer, type Kind, list, optional, setting, size, text } from '../setting.js';

function sizeBetween(least: string, most: string): Kind<number> {
  const { parse } = size('b');
  return {
    expected: `a size from ${least} to ${most}`,
    parse(value) {
      const bytes = parse(value);
      return bytes !== undefined && bytes >= parse(least)! && bytes <= parse(most)! ? bytes : undefined;
    },
  };
}

// prettier-ignore
export const fileSettings = {
  maxPartitionBytes: setting('spark.files.maxPartitionBytes', sizeBetween('1k', '1t'), '64m', 'The most bytes of files in one partition, where they can be split.'),
  maxLineLength: setting('spark.files.maxLineLength', sizeBetween('1k', '500m'), '16m', 'The longest line, CSV row or element of a JSON array.'),
  maxBlockSize: setting('spark.files.maxBlockSize', sizeBetween('1k', '2047m'), '512m', 'The largest thing that is read in one piece: a whole file, a binary record or block, or a Parquet column chunk.'),
  retries: setting('spark.files.io.maxRetries', integer(0, 100), '5', 'How often a request to S3, HDFS or a web server is repeated after a passing failure.'),
  timeout: setting('spark.files.io.timeout', duration('s'), '60s', 'How long such a server may stay silent before a request counts as failed.'),

  s3Endpoint: optional('spark.hadoop.fs.s3a.endpoint', text, 'The address of an S3 server other than Amazon\'s.'),
  s3Region: optional('spark.hadoop.fs.s3a.endpoint.region', text, 'The S3 region. Unset, $AWS_REGION, else us-east-1; redirects to a bucket\'s own region are followed.'),
  s3Credentials: optional('spark.hadoop.fs.s3a.aws.credentials.provider', text, 'A name that ends in `AnonymousAWSCredentialsProvider` reads public buckets with no key. Any other means the usual chain.'),
  s3AccessKey: optional('spark.hadoop.fs.s3a.access.key', text, 'The S3 access key. Unset, the AWS SDK\'s credential chain is used.'),
  s3SecretKey: optional('spark.hadoop.fs.s3a.secret.key', text, 'The secret for that key.'),
  s3SessionToken: optional('spark.hadoop.fs.s3a.session.token', text, 'The session token for a temporary key.'),
  s3PathStyle: setting('spark.hadoop.fs.s3a.path.style.access', flag, 'false', 'Puts the bucket in the path of requests, not in the host name.'),
  s3Tls: setting('spark.hadoop.fs.s3a.connection.ssl.enabled', flag, 'true', 'Whether an endpoint without a scheme is reached by https.'),
  s3PartSize: setting('spark.hadoop.fs.s3a.multipart.size', sizeBetween('5m', '1g'), '8m', 'The size of the first parts of an upload. Parts grow for very large files.'),

  hdfsDefault: optional('spark.hadoop.fs.defaultFS', text, 'The cluster that `hdfs:///path` means, such as `hdfs://namenode:8020`.'),
  hdfsUser: optional('spark.hadoop.user.name', text, 'The HDFS user. Unset, $HADOOP_USER_NAME, else the account that runs the process.'),
  hdfsAddress: optional('spark.hadoop.dfs.namenode.http-address', text, 'The WebHDFS `host:port` for `hdfs:` paths. Unset, the path\'s host and port 9870.'),
  hdfsNameNodes: optional('spark.hadoop.dfs.ha.namenodes.*', list, 'The ids of the name nodes of a name service, as in `hdfs-site.xml`.'),
  hdfsNameNodeAddress: optional('spark.hadoop.dfs.namenode.http-address.*', text, 'The WebHDFS `host:port` of `<service>.<id>`.'),
};
