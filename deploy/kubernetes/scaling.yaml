apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: mogd
  namespace: mogd
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: mogd
  minReplicas: 2
  # Each takes up to 9 of PostgreSQL's connections, of which there are 100 by default.
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 60
    # Admission slows at 65%.
    - type: Resource
      resource:
        name: memory
        target:
          type: Utilization
          averageUtilization: 50
  behavior:
    # A replica takes its instances with it.
    scaleDown:
      stabilizationWindowSeconds: 600
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: mogd
  namespace: mogd
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: mogd
