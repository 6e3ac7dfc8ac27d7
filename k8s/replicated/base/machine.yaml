apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: machine-a
  labels:
    tocsin/instance: machine-a
    tocsin/machine: a
    tocsin/kind: machine
    tocsin/role: service
    tocsin/group: machine
    tocsin/calls-out: 'true'
  annotations:
    tocsin/name: machine-a
spec:
  serviceName: machine-a
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: machine-a
      tocsin/machine: a
  template:
    metadata:
      labels:
        tocsin/instance: machine-a
        tocsin/machine: a
        tocsin/kind: machine
        tocsin/role: service
        tocsin/group: machine
        tocsin/calls-out: 'true'
      annotations:
        tocsin/name: machine-a
        tocsin/town: riverton
        tocsin/instance: machine-a
        tocsin/kind: machine
        tocsin/place: a
        tocsin/host: a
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
            - machine-a
            - /etc/tocsin/plan/plan.toml
            - --machine=a
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 80m
              memory: 128Mi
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
            periodSeconds: 2
            timeoutSeconds: 2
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
                seconds: 4
          ports:
            - name: http-b745eeb1
              containerPort: 8529
            - name: files-9f1c2c00
              containerPort: 8528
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
              mountPath: /machine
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
  name: machine-b
  labels:
    tocsin/instance: machine-b
    tocsin/machine: b
    tocsin/kind: machine
    tocsin/role: service
    tocsin/group: machine
    tocsin/calls-out: 'true'
  annotations:
    tocsin/name: machine-b
spec:
  serviceName: machine-b
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: machine-b
      tocsin/machine: b
  template:
    metadata:
      labels:
        tocsin/instance: machine-b
        tocsin/machine: b
        tocsin/kind: machine
        tocsin/role: service
        tocsin/group: machine
        tocsin/calls-out: 'true'
      annotations:
        tocsin/name: machine-b
        tocsin/town: riverton
        tocsin/instance: machine-b
        tocsin/kind: machine
        tocsin/place: b
        tocsin/host: b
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
            - machine-b
            - /etc/tocsin/plan/plan.toml
            - --machine=b
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 80m
              memory: 128Mi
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
            periodSeconds: 2
            timeoutSeconds: 2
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
                seconds: 4
          ports:
            - name: http-31d19c1f
              containerPort: 8529
            - name: files-aef4369d
              containerPort: 8528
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
              mountPath: /machine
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
  name: machine-c
  labels:
    tocsin/instance: machine-c
    tocsin/machine: c
    tocsin/kind: machine
    tocsin/role: service
    tocsin/group: machine
    tocsin/calls-out: 'true'
  annotations:
    tocsin/name: machine-c
spec:
  serviceName: machine-c
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: machine-c
      tocsin/machine: c
  template:
    metadata:
      labels:
        tocsin/instance: machine-c
        tocsin/machine: c
        tocsin/kind: machine
        tocsin/role: service
        tocsin/group: machine
        tocsin/calls-out: 'true'
      annotations:
        tocsin/name: machine-c
        tocsin/town: riverton
        tocsin/instance: machine-c
        tocsin/kind: machine
        tocsin/place: c
        tocsin/host: c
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
            - machine-c
            - /etc/tocsin/plan/plan.toml
            - --machine=c
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 80m
              memory: 128Mi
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
            periodSeconds: 2
            timeoutSeconds: 2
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
                seconds: 4
          ports:
            - name: http-fa8d4fba
              containerPort: 8529
            - name: files-08833d29
              containerPort: 8528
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
              mountPath: /machine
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
