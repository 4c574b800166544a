apiVersion: apps/v1
kind: Deployment
metadata:
  name: lsh-gateway
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app: lsh, role: gateway}
  template:
    metadata:
      labels: {app: lsh, role: gateway}
    spec:
      # The longest that a node takes to hand over.
      terminationGracePeriodSeconds: 130
      # The service 'lsh' would otherwise set LSH_PORT, which is a setting of the node.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: lsh, role: gateway}
      containers:
        - name: lsh
          image: lshcluster
          env:
            - name: LSH_ROLES
              value: gateway
            - name: LSH_CLUSTER_HOST
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - name: LSH_DB
              valueFrom:
                secretKeyRef: {name: lsh, key: db}
            - name: LSH_API_KEY
              valueFrom:
                secretKeyRef: {name: lsh, key: api-key}
            - name: LSH_READ_KEY
              valueFrom:
                secretKeyRef: {name: lsh, key: read-key, optional: true}
            # For Qdrant's clients, uncomment these, and their ports below and in network-policy.yaml.
            # - {name: LSH_QDRANT_PORT, value: "6333"}
            # - {name: LSH_QDRANT_GRPC_PORT, value: "6334"}
          ports:
            - {name: http, containerPort: 7480}
            - {name: cluster, containerPort: 7481}
            # - {name: qdrant, containerPort: 6333}
            # - {name: qdrant-grpc, containerPort: 6334}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # The service stops sending requests here before the node begins to refuse them.
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lsh-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: lsh, role: gateway}
---
apiVersion: v1
kind: Service
metadata:
  name: lsh
spec:
  selector: {app: lsh, role: gateway}
  ports:
    - {name: http, port: 7480}
    # - {name: qdrant, port: 6333}
    # - {name: qdrant-grpc, port: 6334, appProtocol: grpc}
