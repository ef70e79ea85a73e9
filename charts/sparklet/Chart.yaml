apiVersion: v2
name: sparklet
description: Runs SparkApplications written in TypeScript
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.29.0-0'
