apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: incidents
  labels:
    tocsin/role: service
    tocsin/kind: incidents
  annotations:
    tocsin/name: incidents
spec:
  serviceName: incidents
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: incidents
  template:
    metadata:
      labels:
        tocsin/instance: incidents
        tocsin/role: service
        tocsin/kind: incidents
      annotations:
        tocsin/town: riverton
        tocsin/instance: incidents
        tocsin/kind: incidents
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
            - incidents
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
            secretName: tocsin-incidents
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
  name: incidents
spec:
  publishNotReadyAddresses: true
  selector:
    tocsin/instance: incidents
  ports:
    - name: http
      port: 8520
