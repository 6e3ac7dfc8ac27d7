# Yours to edit: `tocsin render` leaves it alone.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tocsin-riverton
resources: [namespace.yaml, base]
components:
  - components/monitoring
  # - components/prometheus-operator
  # - components/ingress
  # - components/telephones
  # - components/small
# images:
#   - {name: tocsin, newName: YOUR-REGISTRY/tocsin, newTag: 0.1.0}
