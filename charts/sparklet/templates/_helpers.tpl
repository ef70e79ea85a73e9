{{- define "sparklet.name" -}}
{{ contains "sparklet" .Release.Name | ternary .Release.Name (printf "%s-sparklet" .Release.Name) | trunc 53 | trimSuffix "-" }}
{{- end }}

{{- /* These two take the root context and a component's name. */}}
{{- define "sparklet.selector" -}}
app.kubernetes.io/name: sparklet
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "sparklet.labels" -}}
{{ include "sparklet.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end }}

{{- /* Takes the root context and an `image` from the values. */}}
{{- define "sparklet.image" -}}
{{ (last .).repository }}:{{ (last .).tag | default (first .).Chart.AppVersion }}
{{- end }}

{{- define "sparklet.jobNamespaces" -}}
{{ .Values.jobNamespaces | default (list .Release.Namespace) | toStrings | uniq | toJson }}
{{- end }}

{{- define "sparklet.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{- /* Read by operator/src/config.ts. */}}
{{- define "sparklet.operatorConfig" -}}
port: 8080
logLevel: {{ .Values.operator.logLevel | quote }}
namespaces: {{ include "sparklet.jobNamespaces" . }}
workers: {{ .Values.operator.workers }}
resyncSeconds: {{ .Values.operator.resyncSeconds }}
driverStartTimeoutSeconds: {{ .Values.driver.startTimeoutSeconds }}
redisUserPrefix: {{ .Values.redis.userPrefix | quote }}
pods:
  images:
    {{- range $role := list "driver" "executor" }}
    {{- $image := (get $.Values $role).image }}
    {{ $role }}:
      name: {{ include "sparklet.image" (list $ $image) | quote }}
      pullPolicy: {{ $image.pullPolicy | quote }}
    {{- end }}
  imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
  driverServiceAccount: {{ include "sparklet.name" . }}-driver
  securityContext: {{ .Values.podSecurityContext | default dict | toJson }}
{{- end }}
