# For trying things out: CPU silos, with a PostgreSQL server of their own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: certify
resources:
  - ../../base
  - postgresql.yaml
patches:
  # What a one-node cluster can provide. With several nodes, drop this and name a storage class that allows ReadWriteMany.
  - target: { kind: PersistentVolumeClaim, name: certify-data }
    patch: |
      - { op: replace, path: /spec/accessModes, value: [ReadWriteOnce] }
      - { op: replace, path: /spec/resources/requests/storage, value: 10Gi }
  - target: { kind: ScaledObject }
    patch: |
      - { op: replace, path: /spec/maxReplicaCount, value: 3 }
