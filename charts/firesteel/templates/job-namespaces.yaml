{{- $name := include "firesteel.name" . }}
{{- range $namespace := include "firesteel.jobNamespaces" . | fromJsonArray }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "firesteel.driverAccount" $ }}
  namespace: {{ quote $namespace }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
  annotations: {{ toJson $.Values.serviceAccount.annotations }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-driver
  namespace: {{ quote $namespace }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
rules:
  # A driver patches its own pod, to report its progress.
  - { apiGroups: [''], resources: [pods], verbs: [get, list, watch, create, patch, delete] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-driver
  namespace: {{ quote $namespace }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-driver }
subjects:
  {{- range include "firesteel.driverAccounts" $ | fromJsonArray }}
  - { kind: ServiceAccount, name: {{ quote . }}, namespace: {{ quote $namespace }} }
  {{- end }}
---
# For people and pipelines: bind it to whoever may run applications here.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-submitter
  namespace: {{ quote $namespace }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
rules:
  - apiGroups: [firesteel.dev]
    resources: [sparkapplications, scheduledsparkapplications]
    verbs: [get, list, watch, create, update, patch, delete]
  - { apiGroups: [firesteel.dev], resources: [sparkapplications/status], verbs: [get] }
  - { apiGroups: [''], resources: [pods, pods/log, events], verbs: [get, list, watch] }
  # `firesteel submit` sends the program in a ConfigMap, and `firesteel shell` attaches to the driver.
  - { apiGroups: [''], resources: [configmaps], verbs: [get, create, patch, delete] }
  - { apiGroups: [''], resources: [pods/attach, pods/portforward], verbs: [get, create] }
{{- end }}
