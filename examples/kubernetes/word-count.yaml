# Runs a file that is in the image, on text that is in the image too.
apiVersion: sparklet.dev/v1beta1
kind: SparkApplication
metadata: { name: word-count }
spec:
  mainApplicationFile: local:///opt/sparklet/examples/word-count.ts
  arguments: [/opt/sparklet/LICENSE]
  driver: { memory: 512m }
  executor: { instances: 2, cores: 1, coreRequest: 250m, memory: 512m }
