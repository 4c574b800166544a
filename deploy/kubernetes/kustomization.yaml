# kubectl create secret generic lsh --from-literal=db='Host=...;Database=lsh;Username=lsh;Password=...' --from-literal=api-key=...
# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - gateway.yaml
  - index.yaml
  - network-policy.yaml
images:
  # Set these to where you pushed the image of deploy/Dockerfile.
  - name: lshcluster
    newName: lshcluster
    newTag: 0.3.0
