{{- $name := include "firesteel.name" . }}
{{- $selector := include "firesteel.selector" (list . "operator") }}
{{- $settings := dict
  "namespaces" (include "firesteel.watchNamespaces" . | fromJsonArray)
  "defaults" (dict
    "image" (include "firesteel.image" .)
    "imagePullPolicy" .Values.image.pullPolicy
    "imagePullSecrets" .Values.image.pullSecrets
    "serviceAccount" (include "firesteel.driverAccount" .))
  "sparkConf" (include "firesteel.asSettings" .Values.sparkConf | fromJson)
  "lease" (printf "%s-operator" $name)
  "logLevel" .Values.operator.logLevel }}
{{- if include "firesteel.ownRedis" . }}
{{- $_ := set $settings "trackerUrl" (printf "redis://%s-redis.%s.svc:6379" $name .Release.Namespace) }}
{{- else if .Values.redis.externalUrl }}
{{- $_ := set $settings "trackerUrl" .Values.redis.externalUrl }}
{{- end }}
{{- if .Values.serviceAccount.restrict }}
{{- $_ := set $settings "allowedServiceAccounts" (include "firesteel.driverAccounts" . | fromJsonArray) }}
{{- end }}
{{- if .Values.ingress.enabled }}
{{- $_ := set $settings "ingress" (omit .Values.ingress "enabled") }}
{{- end }}
# A Secret, because sparkConf may hold credentials.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
data:
  settings: {{ toJson $settings | b64enc }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.operator.replicas }}
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  template:
    metadata:
      labels: {{ merge (fromYaml $selector) .Values.operator.podLabels | toJson }}
      annotations:
        firesteel.dev/settings-hash: {{ list $settings .Values.redis.password | toJson | sha256sum | quote }}
        {{- with .Values.operator.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      serviceAccountName: {{ $name }}-operator
      enableServiceLinks: false
      imagePullSecrets: {{ include "firesteel.pullSecrets" . }}
      securityContext: {{- include "firesteel.podSecurity" . | nindent 8 }}
      nodeSelector: {{ toJson .Values.operator.nodeSelector }}
      tolerations: {{ toJson .Values.operator.tolerations }}
      affinity: {{ toJson .Values.operator.affinity }}
      priorityClassName: {{ quote .Values.operator.priorityClassName }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- $selector | nindent 14 }}
      containers:
        - name: operator
          image: {{ include "firesteel.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command:
            - node
            - --max-old-space-size={{ .Values.operator.heapMiB }}
            - --max-semi-space-size=4
            - /opt/firesteel/dist/operator.js
          env:
            - name: FIRESTEEL_OPERATOR_SETTINGS
              valueFrom:
                secretKeyRef: { name: {{ $name }}-operator, key: settings }
            {{- with include "firesteel.redisSecret" . }}
            - name: FIRESTEEL_TRACKER_PASSWORD
              valueFrom:
                secretKeyRef: { name: {{ quote . }}, key: password }
            {{- end }}
          ports:
            - { name: metrics, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 1
            failureThreshold: 300
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            timeoutSeconds: 10
          resources: {{ toJson .Values.operator.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {{- include "firesteel.containerSecurity" . | nindent 12 }}
{{- if .Values.operator.disruptionBudget }}
{{- if lt (int .Values.operator.replicas) 2 }}
{{- fail "operator.disruptionBudget needs operator.replicas of 2 or more: with one, it would block every node drain." }}
{{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $name }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  minAvailable: 1
  selector:
    matchLabels: {{- $selector | nindent 6 }}
{{- end }}
