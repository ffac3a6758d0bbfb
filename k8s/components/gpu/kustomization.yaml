# What the GPU overlays share: the CUDA image, one GPU a silo, and a toleration of NVIDIA's usual taint.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { kind: Deployment, name: certify-silo }
    path: silo.yaml
