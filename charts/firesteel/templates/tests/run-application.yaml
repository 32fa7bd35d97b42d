{{- define "firesteel.testMetadata" -}}
name: {{ include "firesteel.name" . }}-test
namespace: {{ .Release.Namespace | quote }}
labels: {{- include "firesteel.labels" . | nindent 2 }}
annotations:
  helm.sh/hook: test
  helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}
{{- $name := include "firesteel.name" . }}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "firesteel.testMetadata" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "firesteel.testMetadata" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-submitter }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}-test, namespace: {{ .Release.Namespace | quote }} }
---
apiVersion: v1
kind: Pod
metadata: {{- include "firesteel.testMetadata" . | nindent 2 }}
    helm.sh/hook-weight: '1'
spec:
  restartPolicy: Never
  serviceAccountName: {{ $name }}-test
  imagePullSecrets: {{ include "firesteel.pullSecrets" . }}
  securityContext: {{- include "firesteel.podSecurity" . | nindent 4 }}
  nodeSelector: {{ toJson .Values.operator.nodeSelector }}
  tolerations: {{ toJson .Values.operator.tolerations }}
  containers:
    - name: test
      image: {{ include "firesteel.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      command: [node, /opt/firesteel/dist/chart-test.js]
      securityContext: {{- include "firesteel.containerSecurity" . | nindent 8 }}
