# Needs cert-manager and KEDA in the cluster, and from an overlay a secret certify-storage whose key "connection" is for --storage.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: certify
resources:
  - namespace.yaml
  - certificates.yaml
  - data.yaml
  - silo.yaml
  - autoscaling.yaml
  - client.yaml
  - network-policy.yaml
  - monitoring
