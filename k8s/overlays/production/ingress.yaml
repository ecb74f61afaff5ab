apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: gateway
spec:
  ingressClassName: example # as `kubectl get ingressclass` lists it
  tls:
    - { hosts: [solar.example.com], secretName: gateway-tls }
  rules:
    - host: solar.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: gateway, port: { name: http } }
