apiVersion: v1
kind: Service
metadata:
  name: twoname
  labels:
    app.kubernetes.io/name: twoname
spec:
  selector:
    app.kubernetes.io/name: twoname
  ports:
    - name: http
      port: 80
      targetPort: http
