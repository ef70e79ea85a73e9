# Generated from operator/src/api by `npm run crds`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: sparkapplications.sparklet.dev
spec:
  group: sparklet.dev
  scope: Namespaced
  names:
    kind: SparkApplication
    plural: sparkapplications
    singular: sparkapplication
    shortNames:
      - sparkapp
  versions:
    - name: v1beta1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Status
          type: string
          jsonPath: .status.applicationState.state
        - name: Driver
          type: string
          jsonPath: .status.driverInfo.podName
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Error
          type: string
          jsonPath: .status.applicationState.errorMessage
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          properties:
            spec:
              type: object
              properties:
                source:
                  description: 'The program: one ES module, in TypeScript.'
                  type: string
                  minLength: 1
                  maxLength: 900000
                mainApplicationFile:
                  description: The program, as local:///path in the driver's image or volumes.
                  type: string
                  maxLength: 4096
                  x-kubernetes-validations:
                    - rule: self.startsWith('local:///')
                      message: 'name a file in the driver''s image or volumes: local:///app/job.ts'
                arguments:
                  description: The program's arguments, passed exactly as written.
                  type: array
                  items:
                    type: string
                sparkConf:
                  description: Settings. The spec's other fields override these, and the program's own override both.
                  type: object
                  additionalProperties:
                    type: string
                  x-kubernetes-validations:
                    - rule: '!(''spark.master'' in self)'
                      message: remove spark.master, which the operator sets
                    - rule: '!(''spark.app.id'' in self)'
                      message: remove spark.app.id, which the operator sets
                    - rule: '!(''spark.driver.port'' in self)'
                      message: remove spark.driver.port, which the operator sets
                    - rule: '!(''spark.blockManager.port'' in self)'
                      message: remove spark.blockManager.port, which the operator sets
                    - rule: '!(''spark.sparklet.redis.url'' in self)'
                      message: remove spark.sparklet.redis.url, which the operator sets
                    - rule: '!(''spark.kubernetes.namespace'' in self)'
                      message: remove spark.kubernetes.namespace, which the operator sets
                    - rule: '!(''spark.kubernetes.driver.pod.name'' in self)'
                      message: remove spark.kubernetes.driver.pod.name, which the operator sets
                    - rule: '!(''spark.kubernetes.executor.podTemplateFile'' in self)'
                      message: remove spark.kubernetes.executor.podTemplateFile, which the operator sets
                    - rule: '!(''spark.kubernetes.executor.podNamePrefix'' in self)'
                      message: remove spark.kubernetes.executor.podNamePrefix, which the operator sets
                image:
                  description: 'The image of the driver and the executors. Default: the chart''s.'
                  type: string
                  minLength: 1
                volumes:
                  description: Volumes, as in a pod. A pod gets those that it mounts.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        minLength: 1
                        maxLength: 63
                        description: What volumeMounts call it.
                    required:
                      - name
                    x-kubernetes-preserve-unknown-fields: true
                driver:
                  description: The driver's pod.
                  type: object
                  properties:
                    cores:
                      description: 'CPU to request. Default: a quarter of a core, as a driver mostly waits.'
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    image:
                      description: Overrides spec.image.
                      type: string
                      minLength: 1
                    coreRequest:
                      description: 'The pod''s CPU request, such as 500m. Default: cores.'
                      type: string
                      maxLength: 16
                      x-kubernetes-validations:
                        - rule: self.matches('^([0-9]+m|[0-9]+([.][0-9]+)?)$')
                          message: write a CPU quantity such as 500m or 1.5
                    memory:
                      description: 'Memory; 512m and 512Mi are the same. The pod''s limit is 10% more, at least 128 MiB. Default: 1g.'
                      type: string
                      maxLength: 16
                      x-kubernetes-validations:
                        - rule: self.matches('^[1-9][0-9]*[mMgGtT]i?[bB]?$')
                          message: write a size such as 512m, 512Mi or 2g
                    env:
                      description: Environment variables.
                      maxItems: 256
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: '!self.startsWith(''SPARKLET_'')'
                                message: names that start with SPARKLET_ are set by the operator
                            description: The variable's name.
                          value:
                            description: Its value. As in any pod, $(NAME) stands for an earlier variable.
                            type: string
                          valueFrom:
                            description: 'Its source, as in a pod: secretKeyRef, configMapKeyRef, fieldRef.'
                            type: object
                            properties: {}
                            x-kubernetes-preserve-unknown-fields: true
                        required:
                          - name
                    volumeMounts:
                      description: Volumes to mount.
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 63
                            description: One of spec.volumes.
                          mountPath:
                            type: string
                            minLength: 1
                            description: Where the volume appears.
                          subPath:
                            description: 'The part of the volume to mount. Default: all of it.'
                            type: string
                          readOnly:
                            description: Forbids writing.
                            type: boolean
                        required:
                          - name
                          - mountPath
                executor:
                  description: The executors' pods.
                  type: object
                  properties:
                    cores:
                      description: 'Tasks that an executor runs at once. Default: 1.'
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    instances:
                      description: 'How many executors run without dynamic allocation. Default: 2.'
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    image:
                      description: Overrides spec.image.
                      type: string
                      minLength: 1
                    coreRequest:
                      description: 'The pod''s CPU request, such as 500m. Default: cores.'
                      type: string
                      maxLength: 16
                      x-kubernetes-validations:
                        - rule: self.matches('^([0-9]+m|[0-9]+([.][0-9]+)?)$')
                          message: write a CPU quantity such as 500m or 1.5
                    memory:
                      description: 'Memory; 512m and 512Mi are the same. The pod''s limit is 10% more, at least 128 MiB. Default: 1g.'
                      type: string
                      maxLength: 16
                      x-kubernetes-validations:
                        - rule: self.matches('^[1-9][0-9]*[mMgGtT]i?[bB]?$')
                          message: write a size such as 512m, 512Mi or 2g
                    env:
                      description: Environment variables.
                      maxItems: 256
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: '!self.startsWith(''SPARKLET_'')'
                                message: names that start with SPARKLET_ are set by the operator
                            description: The variable's name.
                          value:
                            description: Its value. As in any pod, $(NAME) stands for an earlier variable.
                            type: string
                          valueFrom:
                            description: 'Its source, as in a pod: secretKeyRef, configMapKeyRef, fieldRef.'
                            type: object
                            properties: {}
                            x-kubernetes-preserve-unknown-fields: true
                        required:
                          - name
                    volumeMounts:
                      description: Volumes to mount.
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 63
                            description: One of spec.volumes.
                          mountPath:
                            type: string
                            minLength: 1
                            description: Where the volume appears.
                          subPath:
                            description: 'The part of the volume to mount. Default: all of it.'
                            type: string
                          readOnly:
                            description: Forbids writing.
                            type: boolean
                        required:
                          - name
                          - mountPath
                dynamicAllocation:
                  description: Lets the number of executors follow the work.
                  type: object
                  properties:
                    enabled:
                      type: boolean
                      description: Create executors while tasks queue up, and release idle ones.
                    initialExecutors:
                      description: 'Executors to start with. Default: minExecutors.'
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    minExecutors:
                      description: 'The fewest executors. Default: 0.'
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    maxExecutors:
                      description: 'The most executors. Default: no limit.'
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                  required:
                    - enabled
                  x-kubernetes-validations:
                    - rule: '!has(self.minExecutors) || !has(self.maxExecutors) || self.minExecutors <= self.maxExecutors'
                      message: minExecutors must not be above maxExecutors
                    - rule: >-
                        !has(self.minExecutors) || !has(self.initialExecutors) || self.minExecutors <=
                        self.initialExecutors
                      message: minExecutors must not be above initialExecutors
                    - rule: >-
                        !has(self.initialExecutors) || !has(self.maxExecutors) || self.initialExecutors <=
                        self.maxExecutors
                      message: initialExecutors must not be above maxExecutors
              x-kubernetes-validations:
                - rule: has(self.source) != has(self.mainApplicationFile)
                  message: give exactly one of source and mainApplicationFile
                - rule: self == oldSelf
                  message: 'an application runs once: use a new name, or kubectl replace --force'
                - rule: >-
                    !has(self.driver) || !has(self.driver.volumeMounts) || self.driver.volumeMounts.all(m,
                    has(self.volumes) && self.volumes.exists(v, v.name == m.name))
                  message: every name in driver.volumeMounts must be one of volumes
                - rule: >-
                    !has(self.executor) || !has(self.executor.volumeMounts) || self.executor.volumeMounts.all(m,
                    has(self.volumes) && self.volumes.exists(v, v.name == m.name))
                  message: every name in executor.volumeMounts must be one of volumes
              description: What to run, and on what. It cannot be changed.
            status:
              type: object
              properties:
                applicationState:
                  type: object
                  properties:
                    state:
                      type: string
                      enum:
                        - SUBMISSION_FAILED
                        - SUBMITTED
                        - RUNNING
                        - COMPLETED
                        - FAILED
                      description: COMPLETED and FAILED are final.
                    errorMessage:
                      description: Why it failed, or what keeps it from starting.
                      type: string
                  required:
                    - state
                  description: Where the application stands.
                sparkApplicationId:
                  type: string
                  description: spark.app.id, and the value of its pods' label spark-app-selector.
                driverInfo:
                  type: object
                  properties:
                    podName:
                      type: string
                      description: The driver's pod, whose log holds the program's output.
                  required:
                    - podName
                  description: The driver.
                submissionAttempts:
                  type: integer
                  minimum: 1
                  maximum: 2147483647
                  description: The number of this run.
                lastSubmissionAttemptTime:
                  type: string
                  format: date-time
                  description: When the operator took up this run.
                terminationTime:
                  description: When the state became final.
                  type: string
                  format: date-time
              required:
                - applicationState
                - sparkApplicationId
                - driverInfo
                - submissionAttempts
                - lastSubmissionAttemptTime
              description: What has become of the application.
          required:
            - spec
          description: 'One run of a Sparklet program: a driver pod, and the executor pods that it asks for.'
