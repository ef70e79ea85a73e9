{{- $name := include "sparklet.name" . }}
{{- range $namespace := include "sparklet.jobNamespaces" . | fromJsonArray }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}-driver
  namespace: {{ $namespace | quote }}
  labels: {{- include "sparklet.labels" (list $ "driver") | nindent 4 }}
{{- range $component := list "operator" "driver" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-{{ $component }}
  namespace: {{ $namespace | quote }}
  labels: {{- include "sparklet.labels" (list $ $component) | nindent 4 }}
rules:
  - { apiGroups: [''], resources: [pods], verbs: [get, list, watch, create, delete, deletecollection] }
  {{- if eq $component "operator" }}
  - { apiGroups: [''], resources: [secrets], verbs: [get, create, delete] }
  - { apiGroups: [''], resources: [configmaps], verbs: [create] }
  - { apiGroups: [sparklet.dev], resources: [sparkapplications], verbs: [list, watch] }
  - { apiGroups: [sparklet.dev], resources: [sparkapplications/status], verbs: [update] }
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-{{ $component }}
  namespace: {{ $namespace | quote }}
  labels: {{- include "sparklet.labels" (list $ $component) | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-{{ $component }} }
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-{{ $component }}
    namespace: {{ eq $component "operator" | ternary $.Release.Namespace $namespace | quote }}
{{- end }}
{{- end }}
