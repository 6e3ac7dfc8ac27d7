apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: alertmanager
  labels:
    tocsin/role: watcher
    tocsin/calls-out: 'true'
spec:
  serviceName: alertmanager
  podManagementPolicy: Parallel
  replicas: 3
  selector:
    matchLabels:
      tocsin/instance: alertmanager
  template:
    metadata:
      labels:
        tocsin/instance: alertmanager
        tocsin/role: watcher
        tocsin/calls-out: 'true'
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
        - name: alertmanager
          image: prom/alertmanager:v0.28.1
          args:
            - --config.file=/etc/alertmanager/alertmanager.yaml
            - --storage.path=/alertmanager
            - --cluster.listen-address=[$(POD_IP)]:9094
            - --cluster.peer=alertmanager-peers:9094
            - --cluster.peer-timeout=5s
          env:
            - name: POD_IP
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
          resources:
            requests:
              cpu: 50m
              memory: 128Mi
            limits:
              memory: 1024Mi
          startupProbe:
            httpGet:
              path: /-/ready
              port: http
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 120
          readinessProbe:
            httpGet:
              path: /-/ready
              port: http
            periodSeconds: 5
            timeoutSeconds: 4
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /-/ready
              port: http
            periodSeconds: 10
            timeoutSeconds: 4
            failureThreshold: 6
          ports:
            - name: http
              containerPort: 9093
            - name: gossip
              containerPort: 9094
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: alertmanager
              mountPath: /etc/alertmanager
              readOnly: true
            - name: data
              mountPath: /alertmanager
      volumes:
        - name: alertmanager
          configMap:
            name: alertmanager
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    tocsin/instance: alertmanager
      dnsConfig:
        options:
          - name: timeout
            value: '1'
          - name: attempts
            value: '5'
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
  name: alertmanager
spec:
  sessionAffinity: ClientIP
  selector:
    tocsin/instance: alertmanager
  ports:
    - name: http
      port: 9093
---
apiVersion: v1
kind: Service
metadata:
  name: alertmanager-0
spec:
  publishNotReadyAddresses: true
  selector:
    statefulset.kubernetes.io/pod-name: alertmanager-0
  ports:
    - name: http
      port: 9093
---
apiVersion: v1
kind: Service
metadata:
  name: alertmanager-1
spec:
  publishNotReadyAddresses: true
  selector:
    statefulset.kubernetes.io/pod-name: alertmanager-1
  ports:
    - name: http
      port: 9093
---
apiVersion: v1
kind: Service
metadata:
  name: alertmanager-2
spec:
  publishNotReadyAddresses: true
  selector:
    statefulset.kubernetes.io/pod-name: alertmanager-2
  ports:
    - name: http
      port: 9093
---
apiVersion: v1
kind: Service
metadata:
  name: alertmanager-peers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    tocsin/instance: alertmanager
  ports:
    - name: gossip
      port: 9094
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: alertmanager
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      tocsin/instance: alertmanager
