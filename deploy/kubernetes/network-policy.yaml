# All that is not listed is refused. Add a rule for each provider that is inside your network.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mogd
  namespace: mogd
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: mogd
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              mogd-client: "true"
      ports:
        - port: grpc
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: metrics
  egress:
    - to:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: kube-system
      ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
    # For a server outside the cluster, put its ipBlock here.
    - to:
        - namespaceSelector:
            matchLabels:
              mogd-store: "true"
      ports:
        - port: 5432
    # Model services and the http capability: public addresses only.
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
            except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]
        - ipBlock:
            cidr: 2000::/3
      ports:
        - port: 80
        - port: 443
