{{/* The prefix of every object's name. */}}
{{- define "firesteel.name" -}}
{{ contains "firesteel" .Release.Name | ternary .Release.Name (printf "%s-firesteel" .Release.Name) | trunc 48 | trimSuffix "-" }}
{{- end }}

{{- define "firesteel.labels" -}}
app.kubernetes.io/name: firesteel
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* Takes the root and a component's name. */}}
{{- define "firesteel.selector" -}}
app.kubernetes.io/name: firesteel
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "firesteel.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "firesteel.pullSecrets" -}}
[{{ range .Values.image.pullSecrets }}{ name: {{ quote . }} }, {{ end }}]
{{- end }}

{{/* Takes a map, and gives it as JSON with every value as text. */}}
{{- define "firesteel.asSettings" -}}
{{- $settings := dict }}
{{- range $key, $value := . }}
{{- $_ := set $settings $key (kindIs "string" $value | ternary $value (toJson $value)) }}
{{- end }}
{{- toJson $settings }}
{{- end }}

{{- define "firesteel.podSecurity" -}}
runAsNonRoot: true
seccompProfile: { type: RuntimeDefault }
{{- end }}

{{- define "firesteel.containerSecurity" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
capabilities: { drop: [ALL] }
{{- end }}

{{- define "firesteel.driverAccount" -}}
{{ .Values.serviceAccount.name | default (printf "%s-driver" (include "firesteel.name" .)) }}
{{- end }}

{{/* The next three are JSON lists. */}}
{{- define "firesteel.driverAccounts" -}}
{{ prepend .Values.serviceAccount.others (include "firesteel.driverAccount" .) | uniq | toJson }}
{{- end }}

{{- define "firesteel.jobNamespaces" -}}
{{ append .Values.jobNamespaces .Release.Namespace | uniq | toJson }}
{{- end }}

{{- define "firesteel.watchNamespaces" -}}
{{- if .Values.watchNamespaces -}}
{{ concat .Values.watchNamespaces (include "firesteel.jobNamespaces" . | fromJsonArray) | uniq | toJson }}
{{- else -}}
[]
{{- end }}
{{- end }}

{{/* Not empty if the chart runs Redis itself. */}}
{{- define "firesteel.ownRedis" -}}
{{ if and .Values.redis.enabled (not .Values.redis.externalUrl) }}true{{ end }}
{{- end }}

{{/* The Secret with Redis' password, if there is one. */}}
{{- define "firesteel.redisSecret" -}}
{{- if .Values.redis.existingSecret -}}
{{ .Values.redis.existingSecret }}
{{- else if or .Values.redis.password (include "firesteel.ownRedis" .) -}}
{{ include "firesteel.name" . }}-redis
{{- end }}
{{- end }}
