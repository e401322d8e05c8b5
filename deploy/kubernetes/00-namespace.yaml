apiVersion: v1
kind: Namespace
metadata:
  name: mogd
  labels:
    pod-security.kubernetes.io/enforce: restricted
