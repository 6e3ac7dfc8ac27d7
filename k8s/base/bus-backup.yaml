apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: bus-backup
  labels:
    tocsin/role: bus
    tocsin/kind: bus
    tocsin/group: bus
  annotations:
    tocsin/name: bus-backup
spec:
  serviceName: bus-backup-nodes
  podManagementPolicy: Parallel
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-backup
  template:
    metadata:
      labels:
        tocsin/instance: bus-backup
        tocsin/role: bus
        tocsin/kind: bus
        tocsin/group: bus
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
        - name: nats
          image: nats:2.15.1-alpine
          command: [nats-server]
          args: [--config, bus/nats.conf, --name, $(POD), --pid, /tmp/nats.pid]
          workingDir: /etc/tocsin
          env:
            - name: POD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
          resources:
            requests:
              cpu: 100m
              memory: 64Mi
            limits:
              memory: 1024Mi
          readinessProbe:
            httpGet:
              path: /healthz
              port: monitor
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: monitor
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 4
          ports:
            - name: client
              containerPort: 4222
            - name: route
              containerPort: 6222
            - name: monitor
              containerPort: 8222
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: bus
              mountPath: /etc/tocsin/bus
              readOnly: true
            - name: secrets
              mountPath: /etc/tocsin/secrets
              readOnly: true
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: bus
          configMap:
            name: bus
        - name: secrets
          secret:
            secretName: tocsin-bus
            defaultMode: 288
        - name: tmp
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
                    tocsin/group: bus
      shareProcessNamespace: true
---
apiVersion: v1
kind: Service
metadata:
  name: bus-backup
spec:
  selector:
    tocsin/instance: bus-backup
  ports:
    - name: client
      port: 4222
---
apiVersion: v1
kind: Service
metadata:
  name: bus-backup-nodes
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    tocsin/instance: bus-backup
  ports:
    - name: route
      port: 6222
