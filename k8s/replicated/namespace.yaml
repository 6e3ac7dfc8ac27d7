apiVersion: v1
kind: Namespace
metadata:
  name: tocsin-riverton
  labels:
    pod-security.kubernetes.io/enforce: restricted
