apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [ingress.yaml, service.yaml]
patches:
  - target:
      labelSelector: tocsin/kind=console
    path: proxies.yaml
  - target:
      kind: StatefulSet
      labelSelector: tocsin/kind=alerting
    patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata:
        name: alerting
      spec:
        template:
          spec:
            containers:
              - name: tocsin
                env:
                  - name: TOCSIN_CONSOLE_URLS
                    value: https://tocsin.example.com
replacements:
  - source:
      kind: Ingress
      name: console
      fieldPath: spec.rules.0.host
    targets:
      - select:
          kind: StatefulSet
          labelSelector: tocsin/kind=alerting
        fieldPaths:
          - spec.template.spec.containers.[name=tocsin].env.[name=TOCSIN_CONSOLE_URLS].value
        options:
          delimiter: /
          index: 2
