# This town needs none of this. It is here for a kustomization that lists it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: []
