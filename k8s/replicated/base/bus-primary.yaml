apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: bus-primary-a
  labels:
    tocsin/instance: bus-primary-a
    tocsin/machine: a
    tocsin/kind: bus
    tocsin/role: bus
    tocsin/group: bus-primary
  annotations:
    tocsin/name: bus-primary-a
spec:
  serviceName: machine-a
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-primary-a
      tocsin/machine: a
  template:
    metadata:
      labels:
        tocsin/instance: bus-primary-a
        tocsin/machine: a
        tocsin/kind: bus
        tocsin/role: bus
        tocsin/group: bus-primary
      annotations:
        tocsin/name: bus-primary-a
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
            - bus-primary-a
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
            - name: client-6061c783
              containerPort: 8521
            - name: route-4021979d
              containerPort: 8523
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
              mountPath: /machine/bus-primary-a
              subPath: bus-primary-a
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
  name: bus-primary-b
  labels:
    tocsin/instance: bus-primary-b
    tocsin/machine: b
    tocsin/kind: bus
    tocsin/role: bus
    tocsin/group: bus-primary
  annotations:
    tocsin/name: bus-primary-b
spec:
  serviceName: machine-b
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-primary-b
      tocsin/machine: b
  template:
    metadata:
      labels:
        tocsin/instance: bus-primary-b
        tocsin/machine: b
        tocsin/kind: bus
        tocsin/role: bus
        tocsin/group: bus-primary
      annotations:
        tocsin/name: bus-primary-b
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
            - bus-primary-b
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
            - name: client-eeeec060
              containerPort: 8521
            - name: route-71c98d00
              containerPort: 8523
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
              mountPath: /machine/bus-primary-b
              subPath: bus-primary-b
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
  name: bus-primary-c
  labels:
    tocsin/instance: bus-primary-c
    tocsin/machine: c
    tocsin/kind: bus
    tocsin/role: bus
    tocsin/group: bus-primary
  annotations:
    tocsin/name: bus-primary-c
spec:
  serviceName: machine-c
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: bus-primary-c
      tocsin/machine: c
  template:
    metadata:
      labels:
        tocsin/instance: bus-primary-c
        tocsin/machine: c
        tocsin/kind: bus
        tocsin/role: bus
        tocsin/group: bus-primary
      annotations:
        tocsin/name: bus-primary-c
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
            - bus-primary-c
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
            - name: client-2244c0fe
              containerPort: 8521
            - name: route-d7be86b4
              containerPort: 8523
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
              mountPath: /machine/bus-primary-c
              subPath: bus-primary-c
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
