apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deny-ingress
spec:
  podSelector: {}
  policyTypes: [Ingress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: certify-silo
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: certify-silo }
  policyTypes: [Ingress]
  ingress:
    - from: [{ podSelector: { matchLabels: { app.kubernetes.io/name: certify-silo } } }]
      ports: [{ port: silo }]
    # Add an ipBlock here for clients outside Kubernetes.
    - from: [{ podSelector: { matchLabels: { app.kubernetes.io/name: certify-client } } }]
      ports: [{ port: gateway }]
    - from: [{ podSelector: { matchLabels: { app.kubernetes.io/name: prometheus } } }]
      ports: [{ port: http }]
---
# Submitted models run here, so these pods reach only silos, DNS, and the storage that an overlay adds.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: certify-egress
spec:
  podSelector:
    matchLabels: { certify/member: "true" }
  policyTypes: [Egress]
  egress:
    - to: [{ podSelector: { matchLabels: { app.kubernetes.io/name: certify-silo } } }]
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
