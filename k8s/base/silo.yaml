apiVersion: apps/v1
kind: Deployment
metadata:
  name: certify-silo
  labels: { app.kubernetes.io/part-of: certify }
spec:
  # The autoscaler owns the number of replicas. No surge, since a new pod may need an old one's GPU.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: certify-silo }
  template:
    metadata:
      labels: { app.kubernetes.io/name: certify-silo, certify/member: "true" }
    spec:
      serviceAccountName: certify
      nodeSelector: { kubernetes.io/os: linux, kubernetes.io/arch: amd64 }
      # Services would otherwise set variables such as CERTIFY_PORT, which stand in for flags.
      enableServiceLinks: false
      # A silo takes at most 120 s to drain and save.
      terminationGracePeriodSeconds: 150
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: certify
          image: certify:0.1.0
          args:
            - silo
            - --address=$(POD_IP)
            - --name=$(POD_NAME)
            - --port=11111
            - --gateway-port=30000
            - --http-port=8080
            - --tls=/etc/certify/tls
            - --data-root=data=/data
            - --cache=/var/cache/certify
          env:
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: CERTIFY_STORAGE
              valueFrom: { secretKeyRef: { name: certify-storage, key: connection } }
          ports:
            - { name: silo, containerPort: 11111 }
            - { name: gateway, containerPort: 30000 }
            - { name: http, containerPort: 8080 }
          # A silo runs one worker for each core of its limit.
          resources:
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/certify/tls, readOnly: true }
            - { name: data, mountPath: /data, readOnly: true }
            - { name: cache, mountPath: /var/cache/certify }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tls, secret: { secretName: certify-silo-tls } }
        - { name: data, persistentVolumeClaim: { claimName: certify-data } }
        - { name: cache, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
---
# Lists every silo's address for Prometheus, also while it joins or drains.
apiVersion: v1
kind: Service
metadata:
  name: certify-silo
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: certify-silo }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: certify-silo
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: certify-silo }
