# An authority for this cluster alone: whoever holds a certificate from it can run code on the silos.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: certify-self-signed
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: certify-authority
spec:
  isCA: true
  commonName: certify-authority
  secretName: certify-authority
  duration: 87600h
  privateKey: { algorithm: ECDSA, size: 256, rotationPolicy: Never }
  issuerRef: { name: certify-self-signed }
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: certify
spec:
  ca: { secretName: certify-authority }
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: certify-silo
spec:
  commonName: certify-silo
  secretName: certify-silo-tls
  usages: [digital signature, server auth, client auth]
  privateKey: { algorithm: ECDSA, size: 256 }
  issuerRef: { name: certify }
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: certify-client
spec:
  commonName: certify-client
  secretName: certify-client-tls
  usages: [digital signature, client auth]
  privateKey: { algorithm: ECDSA, size: 256 }
  issuerRef: { name: certify }
