apiVersion: apps/v1
kind: Deployment
metadata:
  name: console-b
  labels:
    tocsin/role: service
    tocsin/kind: console
    tocsin/group: console
  annotations:
    tocsin/name: console-b
spec:
  strategy:
    type: Recreate
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: console-b
  template:
    metadata:
      labels:
        tocsin/instance: console-b
        tocsin/role: service
        tocsin/kind: console
        tocsin/group: console
      annotations:
        tocsin/town: riverton
        tocsin/instance: console-b
        tocsin/kind: console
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
            - console-b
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
          projected:
            sources:
              - configMap:
                  name: plan
              - configMap:
                  name: map
        - name: secrets
          secret:
            secretName: tocsin-console
            defaultMode: 288
        - name: data
          emptyDir:
            sizeLimit: 1Mi
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    tocsin/group: console
---
apiVersion: v1
kind: Service
metadata:
  name: console-b
spec:
  publishNotReadyAddresses: true
  selector:
    tocsin/instance: console-b
  ports:
    - name: http
      port: 8520
