{{- /* The operator checks the accounts that a manifest names. But a driver runs any code and may create pods,
so the API server has to check those. */}}
{{- if .Values.serviceAccount.restrict }}
{{- $name := printf "%s-service-accounts" (include "firesteel.name" .) }}
{{- $accounts := include "firesteel.driverAccounts" . }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - { apiGroups: [''], apiVersions: [v1], resources: [pods], operations: [CREATE, UPDATE] }
  matchConditions:
    - name: by-a-driver
      expression: >-
        {{ $accounts }}.exists(account,
        request.userInfo.username == 'system:serviceaccount:' + request.namespace + ':' + account)
  validations:
    - expression: object.spec.serviceAccountName in {{ $accounts }}
      message: {{ printf "A driver's pods may use only these service accounts: %s." (fromJsonArray $accounts | join ", ") | quote }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels: {{- include "firesteel.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
  matchResources:
    namespaceSelector:
      matchExpressions:
        - { key: kubernetes.io/metadata.name, operator: In, values: {{ include "firesteel.jobNamespaces" . }} }
{{- end }}
