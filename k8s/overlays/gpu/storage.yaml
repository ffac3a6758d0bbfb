apiVersion: v1
kind: Secret
metadata:
  name: certify-storage
stringData:
  connection: https://ACCOUNT.blob.core.windows.net
---
# Azure Storage and the token service, both over HTTPS. Narrow this to your private endpoints if you have them.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: certify-storage
spec:
  podSelector:
    matchLabels: { certify/member: "true" }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 443 }]
