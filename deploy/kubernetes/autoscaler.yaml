apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: twoname
  labels:
    app.kubernetes.io/name: twoname
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: twoname
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 80
