{{- if .Values.networkPolicy.enabled }}
{{- $name := include "firesteel.name" . }}
{{- $applicationPods := "{ matchExpressions: [{ key: firesteel.dev/app-name, operator: Exists }] }" }}
{{- range include "firesteel.jobNamespaces" . | fromJsonArray }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $name }}-applications
  namespace: {{ quote . }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
spec:
  podSelector: {{ $applicationPods }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {{ $applicationPods }}
    - ports: [{ port: spark-ui }, { port: metrics }]
      {{- with $.Values.networkPolicy.uiFrom }}
      from: {{ toJson . }}
      {{- end }}
{{- end }}
{{- if include "firesteel.ownRedis" . }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $name }}-redis
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "firesteel.selector" (list . "redis") | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: redis }]
      from:
        - podSelector: {{ $applicationPods }}
          namespaceSelector:
            matchExpressions:
              - { key: kubernetes.io/metadata.name, operator: In, values: {{ include "firesteel.jobNamespaces" . }} }
{{- end }}
{{- end }}
