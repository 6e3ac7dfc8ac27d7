# Give the plan's [sip] this Service's outside address as `address`.
apiVersion: v1
kind: Service
metadata:
  name: telephones
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local
  selector:
    tocsin/instance: sip
  ports:
    - name: sip
      port: 5060
      protocol: UDP
    - name: rtp-20000
      port: 20000
      protocol: UDP
    - name: rtp-20002
      port: 20002
      protocol: UDP
    - name: rtp-20004
      port: 20004
      protocol: UDP
    - name: rtp-20006
      port: 20006
      protocol: UDP
    - name: rtp-20008
      port: 20008
      protocol: UDP
    - name: rtp-20010
      port: 20010
      protocol: UDP
    - name: rtp-20012
      port: 20012
      protocol: UDP
    - name: rtp-20014
      port: 20014
      protocol: UDP
    - name: rtp-20016
      port: 20016
      protocol: UDP
    - name: rtp-20018
      port: 20018
      protocol: UDP
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: telephones
spec:
  podSelector:
    matchLabels:
      tocsin/instance: sip
  policyTypes: [Ingress]
  ingress:
    - ports:
        - port: 5060
          protocol: UDP
        - port: 20000
          endPort: 20019
          protocol: UDP
