{{- $name := printf "%s-operator" (include "firesteel.name" .) }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-lease
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
rules:
  - { apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create] }
  - { apiGroups: [coordination.k8s.io], resources: [leases], verbs: [get, update], resourceNames: [{{ $name }}] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-lease
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-lease }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}, namespace: {{ .Release.Namespace | quote }} }

{{- /* A Role in each watched namespace, or one ClusterRole. */}}
{{- range $namespace := include "firesteel.watchNamespaces" . | fromJsonArray | default (list "") }}
{{- $kind := empty $namespace | ternary "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ $name }}
  {{- with $namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
rules:
  - { apiGroups: [firesteel.dev], resources: [sparkapplications], verbs: [get, list, watch, create, delete] }
  - { apiGroups: [firesteel.dev], resources: [scheduledsparkapplications], verbs: [list, watch] }
  - { apiGroups: [firesteel.dev], resources: [sparkapplications/status, scheduledsparkapplications/status], verbs: [update] }
  - { apiGroups: [''], resources: [pods], verbs: [get, list, watch, create, patch, delete] }
  - { apiGroups: [''], resources: [secrets], verbs: [create] }
  - { apiGroups: [''], resources: [services], verbs: [get, create, delete] }
  - { apiGroups: [''], resources: [serviceaccounts], verbs: [get] }
  - { apiGroups: [''], resources: [events], verbs: [list, watch, create] }
  {{- if $.Values.ingress.enabled }}
  - { apiGroups: [networking.k8s.io], resources: [ingresses], verbs: [get, create, delete] }
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ $name }}
  {{- with $namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "firesteel.labels" $ | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }} }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}, namespace: {{ $.Release.Namespace | quote }} }
{{- end }}
