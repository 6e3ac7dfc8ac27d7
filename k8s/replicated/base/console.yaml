apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: console-a
  labels:
    tocsin/instance: console-a
    tocsin/machine: a
    tocsin/kind: console
    tocsin/role: service
    tocsin/group: console
  annotations:
    tocsin/name: console-a
spec:
  serviceName: machine-a
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: console-a
      tocsin/machine: a
  template:
    metadata:
      labels:
        tocsin/instance: console-a
        tocsin/machine: a
        tocsin/kind: console
        tocsin/role: service
        tocsin/group: console
      annotations:
        tocsin/name: console-a
        tocsin/town: riverton
        tocsin/instance: console-a
        tocsin/kind: console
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
            - console-a
            - /etc/tocsin/plan/plan.toml
            - --machine=a
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 50m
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
                seconds: 3
          ports:
            - name: http-b6a8ad21
              containerPort: 8520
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
              mountPath: /machine/console-a
              subPath: console-a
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
  name: console-b
  labels:
    tocsin/instance: console-b
    tocsin/machine: b
    tocsin/kind: console
    tocsin/role: service
    tocsin/group: console
  annotations:
    tocsin/name: console-b
spec:
  serviceName: machine-b
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: console-b
      tocsin/machine: b
  template:
    metadata:
      labels:
        tocsin/instance: console-b
        tocsin/machine: b
        tocsin/kind: console
        tocsin/role: service
        tocsin/group: console
      annotations:
        tocsin/name: console-b
        tocsin/town: riverton
        tocsin/instance: console-b
        tocsin/kind: console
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
            - console-b
            - /etc/tocsin/plan/plan.toml
            - --machine=b
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 50m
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
                seconds: 3
          ports:
            - name: http-303cdf8f
              containerPort: 8520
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
              mountPath: /machine/console-b
              subPath: console-b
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
  name: console-c
  labels:
    tocsin/instance: console-c
    tocsin/machine: c
    tocsin/kind: console
    tocsin/role: service
    tocsin/group: console
  annotations:
    tocsin/name: console-c
spec:
  serviceName: machine-c
  podManagementPolicy: Parallel
  updateStrategy:
    type: OnDelete
  replicas: 1
  selector:
    matchLabels:
      tocsin/instance: console-c
      tocsin/machine: c
  template:
    metadata:
      labels:
        tocsin/instance: console-c
        tocsin/machine: c
        tocsin/kind: console
        tocsin/role: service
        tocsin/group: console
      annotations:
        tocsin/name: console-c
        tocsin/town: riverton
        tocsin/instance: console-c
        tocsin/kind: console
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
            - console-c
            - /etc/tocsin/plan/plan.toml
            - --machine=c
            - --machine-data=/machine
            - --machine-hosts=machine-a,machine-b,machine-c
            - --probe-port=8532
          resources:
            requests:
              cpu: 50m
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
                seconds: 3
          ports:
            - name: http-fb600c2a
              containerPort: 8520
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
              mountPath: /machine/console-c
              subPath: console-c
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
---
apiVersion: v1
kind: Service
metadata:
  name: console
spec:
  selector:
    tocsin/kind: console
  ports:
    - name: http
      port: 8520
