apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: bus-backup-a
  labels:
    tocsin/instance: bus-backup-a
    tocsin/machine: a
    tocsin/kind: bus
    tocsin/role: bus
    tocsin/group: bus-backup
  annotations:
    tocsin/name: bus-backup-a
spec:
  serviceName: machine-a
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-backup-a
      tocsin/machine: a
  template:
    metadata:
      labels:
        tocsin/instance: bus-backup-a
        tocsin/machine: a
        tocsin/kind: bus
        tocsin/role: bus
        tocsin/group: bus-backup
      annotations:
        tocsin/name: bus-backup-a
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
        - key: node.kubernetes.io/unreachable
          operator: Exists
          effect: NoExecute
      containers:
        - name: tocsin
          image: tocsin:0.1.0
          args:
            - part
            - bus-backup-a
            - /etc/tocsin/plan/plan.toml
            - --machine=a
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 50m
              memory: 96Mi
            limits:
              memory: 1024Mi
          startupProbe:
            httpGet:
              path: /healthz
              port: probes
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 450
          readinessProbe:
            httpGet:
              path: /readyz
              port: probes
            periodSeconds: 10
            timeoutSeconds: 4
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: probes
            periodSeconds: 20
            timeoutSeconds: 4
            failureThreshold: 4
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          ports:
            - name: client-7f92caf7
              containerPort: 8522
            - name: route-69af8d4e
              containerPort: 8524
            - name: probes
              containerPort: 8532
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
            - name: machine
              mountPath: /machine/bus-backup-a
              subPath: bus-backup-a
      volumes:
        - name: plan
          configMap:
            name: plan
        - name: secrets
          secret:
            secretName: tocsin-machine
            defaultMode: 288
        - name: data
          emptyDir:
            sizeLimit: 16Mi
        - name: machine
          persistentVolumeClaim:
            claimName: machine-a
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  tocsin/machine: a
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchExpressions:
                  - key: tocsin/machine
                    operator: Exists
                  - key: tocsin/machine
                    operator: NotIn
                    values: [a]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: bus-backup-b
  labels:
    tocsin/instance: bus-backup-b
    tocsin/machine: b
    tocsin/kind: bus
    tocsin/role: bus
    tocsin/group: bus-backup
  annotations:
    tocsin/name: bus-backup-b
spec:
  serviceName: machine-b
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-backup-b
      tocsin/machine: b
  template:
    metadata:
      labels:
        tocsin/instance: bus-backup-b
        tocsin/machine: b
        tocsin/kind: bus
        tocsin/role: bus
        tocsin/group: bus-backup
      annotations:
        tocsin/name: bus-backup-b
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
        - key: node.kubernetes.io/unreachable
          operator: Exists
          effect: NoExecute
      containers:
        - name: tocsin
          image: tocsin:0.1.0
          args:
            - part
            - bus-backup-b
            - /etc/tocsin/plan/plan.toml
            - --machine=b
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 50m
              memory: 96Mi
            limits:
              memory: 1024Mi
          startupProbe:
            httpGet:
              path: /healthz
              port: probes
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 450
          readinessProbe:
            httpGet:
              path: /readyz
              port: probes
            periodSeconds: 10
            timeoutSeconds: 4
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: probes
            periodSeconds: 20
            timeoutSeconds: 4
            failureThreshold: 4
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          ports:
            - name: client-f11dcd14
              containerPort: 8522
            - name: route-584797d3
              containerPort: 8524
            - name: probes
              containerPort: 8532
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
            - name: machine
              mountPath: /machine/bus-backup-b
              subPath: bus-backup-b
      volumes:
        - name: plan
          configMap:
            name: plan
        - name: secrets
          secret:
            secretName: tocsin-machine
            defaultMode: 288
        - name: data
          emptyDir:
            sizeLimit: 16Mi
        - name: machine
          persistentVolumeClaim:
            claimName: machine-b
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  tocsin/machine: b
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchExpressions:
                  - key: tocsin/machine
                    operator: Exists
                  - key: tocsin/machine
                    operator: NotIn
                    values: [b]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: bus-backup-c
  labels:
    tocsin/instance: bus-backup-c
    tocsin/machine: c
    tocsin/kind: bus
    tocsin/role: bus
    tocsin/group: bus-backup
  annotations:
    tocsin/name: bus-backup-c
spec:
  serviceName: machine-c
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-backup-c
      tocsin/machine: c
  template:
    metadata:
      labels:
        tocsin/instance: bus-backup-c
        tocsin/machine: c
        tocsin/kind: bus
        tocsin/role: bus
        tocsin/group: bus-backup
      annotations:
        tocsin/name: bus-backup-c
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
        - key: node.kubernetes.io/unreachable
          operator: Exists
          effect: NoExecute
      containers:
        - name: tocsin
          image: tocsin:0.1.0
          args:
            - part
            - bus-backup-c
            - /etc/tocsin/plan/plan.toml
            - --machine=c
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 50m
              memory: 96Mi
            limits:
              memory: 1024Mi
          startupProbe:
            httpGet:
              path: /healthz
              port: probes
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 450
          readinessProbe:
            httpGet:
              path: /readyz
              port: probes
            periodSeconds: 10
            timeoutSeconds: 4
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: probes
            periodSeconds: 20
            timeoutSeconds: 4
            failureThreshold: 4
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          ports:
            - name: client-3db7cd8a
              containerPort: 8522
            - name: route-fe309c67
              containerPort: 8524
            - name: probes
              containerPort: 8532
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
            - name: machine
              mountPath: /machine/bus-backup-c
              subPath: bus-backup-c
      volumes:
        - name: plan
          configMap:
            name: plan
        - name: secrets
          secret:
            secretName: tocsin-machine
            defaultMode: 288
        - name: data
          emptyDir:
            sizeLimit: 16Mi
        - name: machine
          persistentVolumeClaim:
            claimName: machine-c
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  tocsin/machine: c
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchExpressions:
                  - key: tocsin/machine
                    operator: Exists
                  - key: tocsin/machine
                    operator: NotIn
                    values: [c]
