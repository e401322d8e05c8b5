apiVersion: apps/v1
kind: Deployment
metadata:
  name: mogd
  namespace: mogd
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: mogd
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 25%
  template:
    metadata:
      labels:
        app.kubernetes.io/name: mogd
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7701"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: mogd
      containers:
        - name: mogd
          # Built from deploy/Dockerfile, and pushed to a registry of yours.
          image: registry.example.com/mogd:0.1.0
          ports:
            - name: grpc
              containerPort: 7700
            - name: metrics
              containerPort: 7701
          # mogd sizes its pools and its memory admission from the limits.
          resources:
            requests:
              cpu: "2"
              memory: 4Gi
            limits:
              cpu: "2"
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # Long enough for the store's migration.
          startupProbe:
            httpGet:
              path: /livez
              port: metrics
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet:
              path: /livez
              port: metrics
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            # After SIGTERM new runs are refused, so balancers get time to drop the pod first.
            preStop:
              exec:
                command: [sleep, "5"]
          volumeMounts:
            - name: config
              mountPath: /etc/mogd
              readOnly: true
            - name: store
              mountPath: /etc/mogd-store
              readOnly: true
            - name: state
              mountPath: /var/lib/mogd
      volumes:
        - name: config
          configMap:
            name: mogd
        - name: store
          secret:
            secretName: mogd-store
            defaultMode: 0440
        # Only the module cache and admin.sock. All that must last is in PostgreSQL.
        - name: state
          emptyDir:
            sizeLimit: 2Gi
