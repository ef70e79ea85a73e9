{{- $name := printf "%s-redis" (include "sparklet.name" .) }}
{{- $external := .Values.redis.external }}
{{- if and $external.url $external.existingSecret }}
{{- fail "Set only one of redis.external.url and redis.external.existingSecret." }}
{{- end }}
{{- if not $external.existingSecret }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sparklet.labels" (list . "redis") | nindent 4 }}
data:
  {{- if $external.url }}
  url: {{ b64enc $external.url | quote }}
  {{- else }}
  {{- /* An upgrade keeps the password that the running Redis was started with. */}}
  {{- $password := lookup "v1" "Secret" .Release.Namespace $name | dig "data" "password" "" | b64dec | default (randAlphaNum 40) }}
  password: {{ b64enc $password | quote }}
  url: {{ printf "redis://:%s@%s.%s.svc:6379" $password $name .Release.Namespace | b64enc | quote }}
  {{- end }}
{{- end }}
