# It is reached with `kubectl port-forward`.
$patch: delete
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: gateway
