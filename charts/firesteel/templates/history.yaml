{{- if .Values.history.enabled }}
{{- $name := printf "%s-history" (include "firesteel.name" .) }}
{{- $namespace := .Values.history.namespace | default .Release.Namespace | quote }}
{{- $selector := include "firesteel.selector" (list . "history") }}
{{- $conf := include "firesteel.asSettings" (merge (dict) .Values.history.sparkConf .Values.sparkConf) | fromJson }}
{{- $directory := .Values.history.logDirectory | default (get $conf "spark.eventLog.dir") }}
{{- $_ := set $conf "spark.history.fs.logDirectory" (required "history needs history.logDirectory, or spark.eventLog.dir in sparkConf." $directory) }}
# A Secret, because sparkConf may hold credentials.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ $namespace }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
data:
  settings: {{ toJson $conf | b64enc }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ $namespace }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  selector: {{- $selector | nindent 4 }}
  ports:
    - { name: http, port: 18080, targetPort: http }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ $namespace }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  replicas: 1
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  template:
    metadata:
      labels: {{- $selector | nindent 8 }}
      annotations:
        firesteel.dev/settings-hash: {{ toJson $conf | sha256sum | quote }}
    spec:
      {{- with .Values.history.serviceAccount }}
      serviceAccountName: {{ quote . }}
      {{- end }}
      automountServiceAccountToken: false
      enableServiceLinks: false
      imagePullSecrets: {{ include "firesteel.pullSecrets" . }}
      securityContext: {{- include "firesteel.podSecurity" . | nindent 8 }}
      nodeSelector: {{ toJson .Values.history.nodeSelector }}
      tolerations: {{ toJson .Values.history.tolerations }}
      volumes: {{ toJson .Values.history.volumes }}
      containers:
        - name: history
          image: {{ include "firesteel.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [node, /opt/firesteel/dist/cli.js, history, --host, 0.0.0.0, --port, '18080']
          env:
            - name: FIRESTEEL_CONF
              valueFrom:
                secretKeyRef: { name: {{ $name }}, key: settings }
          envFrom: {{ toJson .Values.history.envFrom }}
          volumeMounts: {{ toJson .Values.history.volumeMounts }}
          ports:
            - { name: http, containerPort: 18080 }
          readinessProbe:
            httpGet: { path: /api/v1/version, port: http }
            periodSeconds: 3
            timeoutSeconds: 5
          resources: {{ toJson .Values.history.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {{- include "firesteel.containerSecurity" . | nindent 12 }}
{{- if and .Values.networkPolicy.enabled .Values.networkPolicy.uiFrom }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ $name }}
  namespace: {{ $namespace }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- $selector | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: {{ toJson .Values.networkPolicy.uiFrom }}
{{- end }}
{{- end }}
