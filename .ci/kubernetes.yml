# A Kubernetes control plane, on which the manifests are tested. .ci/install makes this environment.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - kubernetes-server=1.34
  - kubernetes-client=1.34
  - etcd=3
