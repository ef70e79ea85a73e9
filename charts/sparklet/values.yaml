# The namespaces whose SparkApplications this release runs. They must exist. Default: the release's own.
jobNamespaces: []

# For every pod, as [{ name: … }]. The Secrets must exist in the release's namespace and in each job namespace.
imagePullSecrets: []

# For the operator's, drivers' and executors' pods. fsGroup lets them write to claimed volumes.
podSecurityContext:
  runAsNonRoot: true
  fsGroup: 1000
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }

operator:
  # An empty tag means the chart's appVersion.
  image: { repository: sparklet-operator, tag: '', pullPolicy: IfNotPresent }
  logLevel: info
  # Applications that are reconciled at a time.
  workers: 8
  # How often every live application and Redis user is checked, whether or not anything was seen to change.
  resyncSeconds: 60
  resources:
    requests: { cpu: 50m, memory: 160Mi }
    limits: { memory: 512Mi }

driver:
  image: { repository: sparklet-driver, tag: '', pullPolicy: IfNotPresent }
  # An application whose driver is not running after this long has FAILED.
  startTimeoutSeconds: 600

executor:
  image: { repository: sparklet-executor, tag: '', pullPolicy: IfNotPresent }

redis:
  # Set one of these to use a Redis of your own, version 6.2 or later, in place of the bundled one.
  external:
    # redis://user:password@host:6379, or rediss:// for TLS.
    url: ''
    # A Secret in the release's namespace, whose key `url` holds that.
    existingSecret: ''
  # Starts the names of applications' Redis users. Clusters that share a Redis each need their own.
  userPrefix: sparklet
  image: { repository: redis, tag: '7', pullPolicy: IfNotPresent }
  podSecurityContext:
    runAsNonRoot: true
    runAsUser: 999
    runAsGroup: 999
    seccompProfile: { type: RuntimeDefault }
  resources:
    requests: { cpu: 50m, memory: 64Mi }
    limits: { memory: 1Gi }
