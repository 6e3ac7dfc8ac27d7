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
