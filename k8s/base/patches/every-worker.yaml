apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      terminationGracePeriodSeconds: 300 # to finish the stage in hand
      containers:
        - name: pvassay
          resources:
            requests: { cpu: 100m, memory: 384Mi }
            limits: { memory: 2Gi }
