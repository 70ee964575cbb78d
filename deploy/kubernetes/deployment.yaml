apiVersion: apps/v1
kind: Deployment
metadata:
  name: twoname
  labels:
    app.kubernetes.io/name: twoname
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: twoname
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: twoname
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      # A link to the Service would set TWONAME_PORT to tcp://..., which is not a port.
      enableServiceLinks: false
      # Long enough for the pause below, and to receive, run and return a batch.
      terminationGracePeriodSeconds: 740
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: twoname
      volumes:
        # A large book's workbook is put together here.
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}
      containers:
        - name: twoname
          image: twoname
          ports:
            - name: http
              containerPort: 8000
          env:
            - name: TWONAME_API_KEYS
              valueFrom:
                secretKeyRef:
                  name: twoname
                  key: api-keys
                  optional: true
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              # There is one worker for each processor of this limit.
              cpu: "2"
              # On cgroup v2, passing this kills the whole container, not one worker.
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          startupProbe:
            httpGet: {path: /health/ready, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /health/ready, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 2
          livenessProbe:
            httpGet: {path: /health/live, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
            # A pod that cannot answer this has no work to finish.
            terminationGracePeriodSeconds: 30
          lifecycle:
            # After SIGTERM new requests get 503, so the pod first waits to be taken out of the Service.
            preStop:
              exec:
                command: [sleep, "10"]
