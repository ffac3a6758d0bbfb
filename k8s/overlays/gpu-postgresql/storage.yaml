# PostgreSQL's usual port, on any host. Narrow this to your server with a "to" entry.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: certify-storage
spec:
  podSelector:
    matchLabels: { certify/member: "true" }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 5432 }]
