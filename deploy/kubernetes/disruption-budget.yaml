apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: twoname
  labels:
    app.kubernetes.io/name: twoname
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: twoname
