# For trying pvassay out: it brings its own database, broker and storage, all on one node.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: pvassay

resources:
  - ../../base
  - postgres.yaml
  - redis.yaml
  - objects.yaml

configMapGenerator:
  - name: settings
    behavior: merge
    literals:
      - PVASSAY_STORAGE_URL=file:///objects

patches:
  - path: mount-objects.yaml
    target: { kind: Deployment, labelSelector: app.kubernetes.io/component }
  - path: no-ingress.yaml
