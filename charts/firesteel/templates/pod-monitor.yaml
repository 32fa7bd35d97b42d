{{- with .Values.metrics.podMonitor }}
{{- if .enabled }}
{{- $labels := merge (include "firesteel.labels" $ | fromYaml) .labels }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "firesteel.name" $ }}-operator
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{ toJson $labels }}
spec:
  selector:
    matchLabels: {{- include "firesteel.selector" (list $ "operator") | nindent 6 }}
  podMetricsEndpoints:
    - { port: metrics, interval: {{ .interval }} }
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "firesteel.name" $ }}-applications
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{ toJson $labels }}
spec:
  namespaceSelector:
    matchNames: {{ include "firesteel.jobNamespaces" $ }}
  selector:
    matchLabels: { firesteel.dev/metrics: 'true' }
  podTargetLabels: [firesteel.dev/app-name, spark-role]
  podMetricsEndpoints:
    - { port: metrics, interval: {{ .interval }} }
{{- end }}
{{- end }}
