# By itself it balances connections. A Gateway or a mesh in front of it balances calls.
apiVersion: v1
kind: Service
metadata:
  name: mogd
  namespace: mogd
spec:
  selector:
    app.kubernetes.io/name: mogd
  ports:
    - name: grpc
      port: 7700
      targetPort: grpc
      appProtocol: kubernetes.io/h2c
