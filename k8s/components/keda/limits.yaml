apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: any
spec:
  minReplicaCount: 1 # never 0: it is a worker that refills its queue when the broker loses it
  maxReplicaCount: 4 # each holds database connections, which docs/operations.md counts
