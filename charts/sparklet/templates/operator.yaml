{{- $name := include "sparklet.name" . }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sparklet.labels" (list . "operator") | nindent 4 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sparklet.labels" (list . "operator") | nindent 4 }}
spec:
  # There is no leader election, so the old operator stops before the new one starts.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "sparklet.selector" (list . "operator") | nindent 6 }}
  template:
    metadata:
      labels: {{- include "sparklet.labels" (list . "operator") | nindent 8 }}
      annotations:
        prometheus.io/scrape: 'true'
        prometheus.io/port: '8080'
        sparklet.dev/external-redis: {{ toJson .Values.redis.external | sha256sum | trunc 8 | quote }}
    spec:
      serviceAccountName: {{ $name }}-operator
      enableServiceLinks: false
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      securityContext: {{ toJson .Values.podSecurityContext }}
      containers:
        - name: operator
          image: {{ include "sparklet.image" (list . .Values.operator.image) | quote }}
          imagePullPolicy: {{ .Values.operator.image.pullPolicy }}
          env:
            - name: SPARKLET_OPERATOR_CONFIG
              value: {{ include "sparklet.operatorConfig" . | fromYaml | toJson | quote }}
            - name: SPARKLET_OPERATOR_HOST
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - name: SPARKLET_OPERATOR_REDIS_URL
              valueFrom:
                secretKeyRef:
                  name: {{ .Values.redis.external.existingSecret | default (printf "%s-redis" $name) | quote }}
                  key: url
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 1
            failureThreshold: 120
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 3
            timeoutSeconds: 3
          resources: {{ toJson .Values.operator.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          {{- include "sparklet.containerSecurity" . | nindent 10 }}
