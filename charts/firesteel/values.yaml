# The operator's image, and the default for applications.
image:
  repository: firesteel
  # Unset, the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
  # Names of Secrets, which must exist in the release's namespace and in every job namespace.
  pullSecrets: []

# Namespaces that get the drivers' service account and Role. They must exist. The release's own is always one.
jobNamespaces: [default]

# Empty, the operator watches all namespaces, with a ClusterRole. Otherwise it watches these and the job
# namespaces, with a Role in each and no rights elsewhere.
watchNamespaces: []

# Settings under every application's own.
sparkConf: {}

# The drivers' service account.
serviceAccount:
  # Unset, <release>-driver.
  name: ''
  annotations: {}
  # Accounts of your own that get the drivers' Role in each job namespace.
  others: []
  # Lets applications, and the pods that their drivers create, use only the accounts above.
  restrict: false

operator:
  # One replica leads and the others stand by.
  replicas: 1
  logLevel: info
  heapMiB: 384
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 512Mi }
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ''
  # Keeps one replica through a node drain. It needs two replicas.
  disruptionBudget: false

# The map-output tracker. It stores nothing that applications cannot publish again, so it has no volume.
redis:
  # False with no externalUrl: each driver tracks its own map outputs.
  enabled: true
  # A redis:// or rediss:// URL without its password, in place of the chart's Redis.
  externalUrl: ''
  # Unset, the chart's Redis gets a random one. Set one, or existingSecret, if your tool renders without a cluster.
  password: ''
  # A Secret in the release's namespace, with the key `password`.
  existingSecret: ''
  image: redis:8-alpine
  resources:
    requests: { cpu: 50m, memory: 64Mi }
    limits: { memory: 512Mi }
  nodeSelector: {}
  tolerations: []

crds:
  # Installs and upgrades the CRDs. They stay when the release is uninstalled.
  install: true

# Lets only Firesteel's pods reach Redis, drivers and executors, apart from the UI and metrics.
networkPolicy:
  enabled: true
  # NetworkPolicy peers that may reach the UI and metrics. Empty, anyone.
  uiFrom: []

# An Ingress for each running application's UI, which has no login of its own.
ingress:
  enabled: false
  host: '{name}.{namespace}.example.com'
  className: ''
  annotations: {}
  tls: []

metrics:
  # For the Prometheus operator: scrapes Firesteel's operator, and applications that set `monitoring`.
  podMonitor:
    enabled: false
    labels: {}
    interval: 30s

# A ConfigMap with a Grafana dashboard. The label is the one that Grafana's sidecar looks for.
dashboard:
  enabled: false
  labels: { grafana_dashboard: '1' }

# A PrometheusRule, for the Prometheus operator.
alerts:
  enabled: false
  labels: {}

# `firesteel history`, behind the Service <release>-history on port 18080. It has no login of its own.
history:
  enabled: false
  # Unset, spark.eventLog.dir of sparkConf.
  logDirectory: ''
  # Unset, the release's. To mount the claim that applications write to, name their namespace.
  namespace: ''
  # Laid over sparkConf.
  sparkConf: {}
  # An existing account, for a cloud's workload identity.
  serviceAccount: ''
  envFrom: []
  volumes: []
  volumeMounts: []
  resources:
    requests: { cpu: 50m, memory: 192Mi }
    limits: { memory: 1Gi }
  nodeSelector: {}
  tolerations: []
