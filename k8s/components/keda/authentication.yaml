# KEDA cannot read a URL, so the broker's address and password are keys of their own.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: broker
spec:
  secretTargetRef:
    - { parameter: address, name: pvassay, key: REDIS_ADDRESS }
    - { parameter: password, name: pvassay, key: REDIS_PASSWORD }
