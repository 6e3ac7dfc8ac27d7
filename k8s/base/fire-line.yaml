apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: fire-line
  labels:
    tocsin/role: service
    tocsin/kind: fire-line
    tocsin/calls-out: 'true'
  annotations:
    tocsin/name: fire-line
spec:
  serviceName: fire-line
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: fire-line
  template:
    metadata:
      labels:
        tocsin/instance: fire-line
        tocsin/role: service
        tocsin/kind: fire-line
        tocsin/calls-out: 'true'
      annotations:
        tocsin/town: riverton
        tocsin/instance: fire-line
        tocsin/kind: fire-line
        tocsin/tls: 'off'
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      tolerations:
        - key: node.kubernetes.io/not-ready
          operator: Exists
          effect: NoExecute
          tolerationSeconds: 15
        - key: node.kubernetes.io/unreachable
          operator: Exists
          effect: NoExecute
          tolerationSeconds: 15
      containers:
        - name: tocsin
          image: tocsin:0.1.0
          args:
            - serve
            - fire-line
            - /etc/tocsin/plan/plan.toml
            - --supervise
            - --host=0.0.0.0
            - --port=8520
          env:
            - name: TOCSIN_PRIMARY
              value: nats://bus-primary:4222
            - name: TOCSIN_BACKUP
              value: nats://bus-backup:4222
          resources:
            requests:
              cpu: 50m
              memory: 128Mi
            limits:
              memory: 1024Mi
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 4
            failureThreshold: 6
          ports:
            - name: http
              containerPort: 8520
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: plan
              mountPath: /etc/tocsin/plan
              readOnly: true
            - name: secrets
              mountPath: /etc/tocsin/secrets
              readOnly: true
            - name: data
              mountPath: /data
      volumes:
        - name: plan
          configMap:
            name: plan
        - name: secrets
          secret:
            secretName: tocsin-fire-line
            defaultMode: 288
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 1Gi
---
apiVersion: v1
kind: Service
metadata:
  name: fire-line
spec:
  publishNotReadyAddresses: true
  selector:
    tocsin/instance: fire-line
  ports:
    - name: http
      port: 8520
