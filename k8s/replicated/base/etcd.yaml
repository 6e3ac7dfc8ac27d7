apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: etcd-a
  labels:
    tocsin/instance: etcd-a
    tocsin/machine: a
    tocsin/kind: etcd
    tocsin/role: store
    tocsin/group: etcd
  annotations:
    tocsin/name: etcd-a
spec:
  serviceName: machine-a
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: etcd-a
      tocsin/machine: a
  template:
    metadata:
      labels:
        tocsin/instance: etcd-a
        tocsin/machine: a
        tocsin/kind: etcd
        tocsin/role: store
        tocsin/group: etcd
      annotations:
        tocsin/name: etcd-a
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
            - etcd-a
            - /etc/tocsin/plan/plan.toml
            - --machine=a
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 100m
              memory: 192Mi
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
            - name: client-fc1a98cc
              containerPort: 8525
            - name: peer-ab483056
              containerPort: 8526
            - name: report-ff71eb1d
              containerPort: 8527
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
              mountPath: /machine/etcd
              subPath: etcd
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
  name: etcd-b
  labels:
    tocsin/instance: etcd-b
    tocsin/machine: b
    tocsin/kind: etcd
    tocsin/role: store
    tocsin/group: etcd
  annotations:
    tocsin/name: etcd-b
spec:
  serviceName: machine-b
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: etcd-b
      tocsin/machine: b
  template:
    metadata:
      labels:
        tocsin/instance: etcd-b
        tocsin/machine: b
        tocsin/kind: etcd
        tocsin/role: store
        tocsin/group: etcd
      annotations:
        tocsin/name: etcd-b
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
            - etcd-b
            - /etc/tocsin/plan/plan.toml
            - --machine=b
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 100m
              memory: 192Mi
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
            - name: client-72959f2f
              containerPort: 8525
            - name: peer-2ddc42f8
              containerPort: 8526
            - name: report-71feecfe
              containerPort: 8527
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
              mountPath: /machine/etcd
              subPath: etcd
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
  name: etcd-c
  labels:
    tocsin/instance: etcd-c
    tocsin/machine: c
    tocsin/kind: etcd
    tocsin/role: store
    tocsin/group: etcd
  annotations:
    tocsin/name: etcd-c
spec:
  serviceName: machine-c
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: etcd-c
      tocsin/machine: c
  template:
    metadata:
      labels:
        tocsin/instance: etcd-c
        tocsin/machine: c
        tocsin/kind: etcd
        tocsin/role: store
        tocsin/group: etcd
      annotations:
        tocsin/name: etcd-c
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
            - etcd-c
            - /etc/tocsin/plan/plan.toml
            - --machine=c
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 100m
              memory: 192Mi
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
            - name: client-be3f9fb1
              containerPort: 8525
            - name: peer-e680915d
              containerPort: 8526
            - name: report-bd54ec60
              containerPort: 8527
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
              mountPath: /machine/etcd
              subPath: etcd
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
