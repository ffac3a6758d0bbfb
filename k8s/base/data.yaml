# Large data sets, which sweeps name as root:data/path. Silos mount it read-only; the client pod can fill it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: certify-data
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 200Gi }
