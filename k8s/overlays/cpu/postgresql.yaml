apiVersion: apps/v1
kind: Deployment
metadata:
  name: postgresql
spec:
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: postgresql }
  template:
    metadata:
      labels: { app.kubernetes.io/name: postgresql }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: postgresql
          image: postgres:17-bookworm
          env:
            - { name: POSTGRES_USER, value: certify }
            - name: POSTGRES_PASSWORD
              valueFrom: { secretKeyRef: { name: certify-storage, key: password } }
            # The server must own its folder, and a volume's top belongs to root.
            - { name: PGDATA, value: /var/lib/postgresql/data/certify }
          ports:
            - { name: postgresql, containerPort: 5432 }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
          # While the image makes the database, a server answers on the Unix socket alone.
          readinessProbe:
            exec: { command: [pg_isready, --host=127.0.0.1, --username=certify] }
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql/data }
            - { name: socket, mountPath: /var/run/postgresql }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: postgresql } }
        - { name: socket, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: postgresql
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: postgresql
spec:
  selector: { app.kubernetes.io/name: postgresql }
  ports:
    - { name: postgresql, port: 5432, targetPort: postgresql }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: postgresql
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: postgresql }
  policyTypes: [Ingress]
  ingress:
    - from: [{ podSelector: { matchLabels: { certify/member: "true" } } }]
      ports: [{ port: postgresql }]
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
    - to: [{ podSelector: { matchLabels: { app.kubernetes.io/name: postgresql } } }]
---
# This password is public. Only the network policy keeps others out.
apiVersion: v1
kind: Secret
metadata:
  name: certify-storage
stringData:
  password: trial
  connection: postgresql://certify:trial@postgresql:5432/certify
