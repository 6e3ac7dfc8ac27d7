# Yours to edit: `tocsin render` leaves it alone.
# Name your host and its certificate, and in the policy your controller's namespace.
# Add ingressClassName if the cluster has no default class.
# The controller must pass WebSockets, and uploads of 64 MB. The annotations tell
# F5's NGINX controller to do so, and other controllers ignore them.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: console
  annotations:
    nginx.org/client-max-body-size: 64m
    nginx.org/websocket-services: console
spec:
  tls:
    - hosts: [tocsin.example.com]
      secretName: console-tls
  rules:
    - host: tocsin.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: console
                port:
                  name: http
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ingress
spec:
  podSelector:
    matchLabels:
      tocsin/kind: console
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: ingress
      ports:
        - port: 8520
