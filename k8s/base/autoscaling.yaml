# One silo for every 20 unfinished items. One always stays, since it takes submissions and reports the queue.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: certify-silo
spec:
  scaleTargetRef: { name: certify-silo }
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.certify.svc:9090
        query: sum(certify_queue_depth)
        threshold: "20"
