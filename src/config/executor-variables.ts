/** What an executor process finds in its environment. It gets everything else from the driver. */
export const executorVariables = {
  id: 'SPARK_EXECUTOR_ID',
  /** `host:port` */
  driver: 'SPARK_DRIVER_URL',
  /** The address that peers reach it at; loopback when unset. */
  host: 'SPARK_EXECUTOR_POD_IP',
  /** Comma-separated scratch directories, which override `spark.local.dir`. */
  localDirs: 'SPARK_LOCAL_DIRS',
  /** The application's secret. A driver pod has it too, from the same Secret; other drivers make one up. */
  secret: 'FIRESTEEL_SECRET',
  /** The tracker's password, where it is not part of the URL. Drivers read it too. */
  trackerPassword: 'FIRESTEEL_TRACKER_PASSWORD',
} as const;
