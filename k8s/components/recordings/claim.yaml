# Yours to edit: `tocsin render` leaves it alone.
# It must hold the plan's keep_megabytes. Once applied, it grows only if its class can.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: data-recorder-0
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 1Gi
