{{- $name := printf "%s-redis" (include "firesteel.name" .) }}
{{- $selector := include "firesteel.selector" (list . "redis") }}
{{- if and (include "firesteel.redisSecret" .) (not .Values.redis.existingSecret) }}
{{- $kept := dig "data" "password" "" (lookup "v1" "Secret" .Release.Namespace $name) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
data:
  password: {{ coalesce (b64enc .Values.redis.password) $kept (randAlphaNum 32 | b64enc) | quote }}
{{- end }}
{{- if include "firesteel.ownRedis" . }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  selector: {{- $selector | nindent 4 }}
  ports:
    - { name: redis, port: 6379 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  replicas: 1
  # Two at once would each hold half of the entries.
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  template:
    metadata:
      labels: {{- $selector | nindent 8 }}
      annotations:
        firesteel.dev/settings-hash: {{ sha256sum .Values.redis.password | quote }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      imagePullSecrets: {{ include "firesteel.pullSecrets" . }}
      securityContext: {{- include "firesteel.podSecurity" . | nindent 8 }}
        runAsUser: 999
      nodeSelector: {{ toJson .Values.redis.nodeSelector }}
      tolerations: {{ toJson .Values.redis.tolerations }}
      containers:
        - name: redis
          image: {{ quote .Values.redis.image }}
          # Redis takes the password's hash, so that the password is on no command line.
          command:
            - sh
            - -c
            - >-
              exec redis-server --save '' --appendonly no --user default on
              "#`printf %s "$REDISCLI_AUTH" | sha256sum | cut -c 1-64`" allkeys allchannels +@all -@admin
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: { name: {{ include "firesteel.redisSecret" . | quote }}, key: password }
          ports:
            - { name: redis, containerPort: 6379 }
          startupProbe:
            tcpSocket: { port: redis }
            periodSeconds: 1
            failureThreshold: 120
          resources: {{ toJson .Values.redis.resources }}
          securityContext: {{- include "firesteel.containerSecurity" . | nindent 12 }}
{{- end }}
