apiVersion: apps/v1
kind: Deployment
metadata:
  name: azurite
spec:
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: azurite }
  template:
    metadata:
      labels: { app.kubernetes.io/name: azurite }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: azurite
          image: mcr.microsoft.com/azure-storage/azurite:3.37.0
          command: [azurite]
          args:
            - --location=/data
            - --blobHost=0.0.0.0
            - --tableHost=0.0.0.0
            - --silent
            - --skipApiVersionCheck
            - --disableTelemetry
            - --disableProductStyleUrl
          ports:
            - { name: blob, containerPort: 10000 }
            - { name: table, containerPort: 10002 }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
          readinessProbe:
            tcpSocket: { port: table }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: azurite } }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: azurite
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: azurite
spec:
  selector: { app.kubernetes.io/name: azurite }
  ports:
    - { name: blob, port: 10000, targetPort: blob }
    - { name: table, port: 10002, targetPort: table }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: azurite
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: azurite }
  policyTypes: [Ingress]
  ingress:
    - from: [{ podSelector: { matchLabels: { certify/member: "true" } } }]
      ports: [{ port: blob }, { port: table }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: certify-storage
spec:
  podSelector:
    matchLabels: { certify/member: "true" }
  policyTypes: [Egress]
  egress:
    - to: [{ podSelector: { matchLabels: { app.kubernetes.io/name: azurite } } }]
---
# Azurite's published development key. Only the network policy keeps others out.
apiVersion: v1
kind: Secret
metadata:
  name: certify-storage
stringData:
  connection: "AccountName=devstoreaccount1;\
    AccountKey=Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==;\
    BlobEndpoint=http://azurite:10000/devstoreaccount1;TableEndpoint=http://azurite:10002/devstoreaccount1"
