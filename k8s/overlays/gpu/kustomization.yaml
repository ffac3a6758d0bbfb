# GPU silos on AKS, signed in to Azure Storage by workload identity. Set the storage account, the client id and the images' registry.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: certify
resources:
  - ../../base
  - storage.yaml
components:
  - ../../components/gpu
images:
  - { name: certify, newName: REGISTRY/certify }
  - { name: certify-cuda, newName: REGISTRY/certify-cuda }
patches:
  - target: { kind: ServiceAccount, name: certify }
    patch: |
      - { op: add, path: /metadata/annotations, value: { azure.workload.identity/client-id: CLIENT-ID } }
  - target: { kind: Deployment, labelSelector: app.kubernetes.io/part-of=certify }
    patch: |
      - { op: add, path: /spec/template/metadata/labels/azure.workload.identity~1use, value: "true" }
      - { op: add, path: /spec/template/spec/containers/0/env/-, value: { name: CERTIFY_MANAGED_IDENTITY, value: "true" } }
  - target: { kind: Deployment, name: certify-silo }
    patch: |
      - op: add
        path: /spec/template/spec/tolerations/-
        value: { key: sku, operator: Equal, value: gpu, effect: NoSchedule }
      - op: add
        path: /spec/template/spec/tolerations/-
        value: { key: kubernetes.azure.com/scalesetpriority, operator: Equal, value: spot, effect: NoSchedule }
  - target: { kind: PersistentVolumeClaim, name: certify-data }
    patch: |
      - { op: add, path: /spec/storageClassName, value: azurefile-csi }
