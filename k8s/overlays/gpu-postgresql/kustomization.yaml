# GPU silos on any Kubernetes, with a PostgreSQL server of yours. Set the images' registry, and give the server's URL as a secret:
# kubectl -n certify create secret generic certify-storage --from-literal=connection=postgresql://USER:PASSWORD@HOST/DATABASE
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
