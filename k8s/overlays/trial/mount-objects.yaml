apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      # Pods can share a ReadWriteOnce volume only on one node, so all go to the database's.
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app.kubernetes.io/name: postgres }
      containers:
        - name: pvassay
          volumeMounts:
            - { name: objects, mountPath: /objects }
      volumes:
        - name: objects
          persistentVolumeClaim: { claimName: objects }
