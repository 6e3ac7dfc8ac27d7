# Yours to edit: `tocsin render` leaves it alone.
# Give it a storageClassName if the default will not do. A node's own disk is best.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: machine-b
  labels:
    tocsin/machine: b
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 15Gi
