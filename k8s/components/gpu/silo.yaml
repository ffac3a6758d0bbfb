- { op: replace, path: /spec/template/spec/containers/0/image, value: "certify-cuda:0.1.0" }
- { op: add, path: /spec/template/spec/containers/0/args/-, value: --device=cuda }
# A silo uses each GPU of its limit. It has no limit on cores, so that spare ones can fill batches.
- op: replace
  path: /spec/template/spec/containers/0/resources
  value:
    requests: { cpu: "3", memory: 16Gi, nvidia.com/gpu: "1" }
    limits: { memory: 16Gi, nvidia.com/gpu: "1" }
- op: add
  path: /spec/template/spec/tolerations
  value:
    - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
