# Yours to edit: `tocsin render` leaves it alone.
# Give the addresses or networks of your ingress controller's pods, such as 10.244.0.0/16.
# Until you do, all browsers share one address's limit on wrong passwords.
# List no network that has browsers in it, since they could then claim any address.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: console
spec:
  template:
    spec:
      containers:
        - name: tocsin
          env:
            - name: TOCSIN_PROXIES
              value: ''
