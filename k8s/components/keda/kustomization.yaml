# Scales each worker by the length of its queue. The cluster must have KEDA.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - authentication.yaml
  - scaled-objects.yaml

patches:
  - path: limits.yaml
    target: { kind: ScaledObject }
