{{- if not (or .Values.redis.external.url .Values.redis.external.existingSecret) }}
{{- $name := printf "%s-redis" (include "sparklet.name" .) }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sparklet.labels" (list . "redis") | nindent 4 }}
spec:
  selector: {{- include "sparklet.selector" (list . "redis") | nindent 4 }}
  ports:
    - { name: redis, port: 6379 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sparklet.labels" (list . "redis") | nindent 4 }}
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "sparklet.selector" (list . "redis") | nindent 6 }}
  template:
    metadata:
      labels: {{- include "sparklet.selector" (list . "redis") | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      securityContext: {{ toJson .Values.redis.podSecurityContext }}
      containers:
        - name: redis
          image: {{ printf "%s:%v" .Values.redis.image.repository .Values.redis.image.tag | quote }}
          imagePullPolicy: {{ .Values.redis.image.pullPolicy }}
          # Nothing is saved: the operator restores the users, and each driver its keys.
          command: [redis-server, --save, '', --appendonly, 'no', --requirepass, $(REDISCLI_AUTH)]
          env:
            - name: REDISCLI_AUTH
              valueFrom: { secretKeyRef: { name: {{ $name }}, key: password } }
          ports:
            - { name: redis, containerPort: 6379 }
          startupProbe:
            tcpSocket: { port: redis }
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            exec: { command: [redis-cli, -e, ping] }
            timeoutSeconds: 5
          resources: {{ toJson .Values.redis.resources }}
          {{- include "sparklet.containerSecurity" . | nindent 10 }}
{{- end }}
