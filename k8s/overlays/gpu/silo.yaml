- { op: replace, path: /spec/template/spec/containers/0/image, value: "certify-cuda:0.1.0" }
- { op: add, path: /spec/template/spec/containers/0/args/-, value: --device=cuda }
# A silo runs one worker for each GPU of its limit.
- op: replace
  path: /spec/template/spec/containers/0/resources
  value:
    requests: { cpu: "3", memory: 16Gi, nvidia.com/gpu: "1" }
    limits: { memory: 16Gi, nvidia.com/gpu: "1" }
- op: add
  path: /spec/template/spec/tolerations
  value:
    - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
    - { key: kubernetes.azure.com/scalesetpriority, operator: Equal, value: spot, effect: NoSchedule }
