# A queue is a Redis list, named as its service is. `listLength` is the aim for each replica.
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: ingest
spec:
  scaleTargetRef: { name: ingest }
  triggers:
    - type: redis
      metadata: { listName: ingest, listLength: "50" }
      authenticationRef: { name: broker }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: irradiance-qc
spec:
  scaleTargetRef: { name: irradiance-qc }
  triggers:
    - type: redis
      metadata: { listName: irradiance-qc, listLength: "50" }
      authenticationRef: { name: broker }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: energy-integration
spec:
  scaleTargetRef: { name: energy-integration }
  triggers:
    - type: redis
      metadata: { listName: energy-integration, listLength: "50" }
      authenticationRef: { name: broker }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: performance-ratio
spec:
  scaleTargetRef: { name: performance-ratio }
  triggers:
    - type: redis
      metadata: { listName: performance-ratio, listLength: "50" }
      authenticationRef: { name: broker }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: ect
spec:
  scaleTargetRef: { name: ect }
  triggers:
    - type: redis
      metadata: { listName: ect, listLength: "5" }
      authenticationRef: { name: broker }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: pvies-scoring
spec:
  scaleTargetRef: { name: pvies-scoring }
  triggers:
    - type: redis
      metadata: { listName: pvies-scoring, listLength: "5" }
      authenticationRef: { name: broker }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: report-pdf
spec:
  scaleTargetRef: { name: report-pdf }
  triggers:
    - type: redis
      metadata: { listName: report-pdf, listLength: "5" }
      authenticationRef: { name: broker }
