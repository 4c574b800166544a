# Without mutual TLS, whoever reaches port 7481 is trusted as a node.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lsh
spec:
  podSelector:
    matchLabels: {app: lsh}
  policyTypes: [Ingress]
  ingress:
    - ports:
        - port: 7480
        # For Qdrant's clients:
        # - port: 6333
        # - port: 6334
    - ports:
        - port: 7481
      from:
        - podSelector:
            matchLabels: {app: lsh}
