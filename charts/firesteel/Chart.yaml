apiVersion: v2
name: firesteel
description: The Firesteel operator, its Redis, and what applications need in their namespaces
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.30.0-0'
