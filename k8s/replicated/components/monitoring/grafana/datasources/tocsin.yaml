apiVersion: 1
datasources:
  - name: Tocsin
    uid: tocsin
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      timeInterval: 2s
