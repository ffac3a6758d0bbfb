# A client inside the pods' network, for those whose own machines cannot reach it: kubectl exec deploy/certify-client -- certify list
apiVersion: apps/v1
kind: Deployment
metadata:
  name: certify-client
  labels: { app.kubernetes.io/part-of: certify }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: certify-client }
  template:
    metadata:
      labels: { app.kubernetes.io/name: certify-client, certify/member: "true" }
    spec:
      serviceAccountName: certify
      nodeSelector: { kubernetes.io/os: linux, kubernetes.io/arch: amd64 }
      enableServiceLinks: false
      terminationGracePeriodSeconds: 1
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
          command: [sleep, infinity]
          workingDir: /work
          env:
            - name: CERTIFY_STORAGE
              valueFrom: { secretKeyRef: { name: certify-storage, key: connection } }
            - name: CERTIFY_TLS
              value: /etc/certify/tls
          resources:
            requests: { cpu: 100m, memory: 512Mi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/certify/tls, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: work, mountPath: /work }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tls, secret: { secretName: certify-client-tls } }
        - { name: data, persistentVolumeClaim: { claimName: certify-data } }
        - { name: work, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
