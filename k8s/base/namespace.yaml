apiVersion: v1
kind: Namespace
metadata:
  name: certify
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Silos find each other through storage, and never call the Kubernetes API.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: certify
automountServiceAccountToken: false
