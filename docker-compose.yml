# PostgreSQL, a gateway on 127.0.0.1:7480 and three index nodes. See docs/operations.md.
#
# Every Compose command needs the key, also ps, logs and down, so keep it in .env:
#
#   echo "LSH_API_KEY=$(openssl rand -hex 24)" > .env
#   docker compose up -d
#   LSH_INDEX_NODES=4 docker compose up -d

x-environment: &environment
  LSH_DB: Host=postgres;Database=lsh;Username=lsh
  PGPASSWORD: ${POSTGRES_PASSWORD:-lsh}
  LSH_API_KEY: ${LSH_API_KEY:?Set LSH_API_KEY to a long random text, in the environment or in .env}
  LSH_READ_KEY: ${LSH_READ_KEY:-}
  LSH_MEMORY: ${LSH_MEMORY:-}

x-node: &node
  image: ${LSH_IMAGE:-lshcluster:0.3.0}
  # The image is built here, and no registry has it.
  pull_policy: never
  # A node that the cluster has put out exits, and comes back as a new process.
  restart: unless-stopped
  # The longest that a node takes to hand over.
  stop_grace_period: 130s
  cap_drop: [ALL]
  depends_on: [postgres]

services:
  postgres:
    image: ${POSTGRES_IMAGE:-postgres:15}
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      # From version 18 on, the image would keep its data elsewhere and refuse a volume here.
      PGDATA: /var/lib/postgresql/data
      POSTGRES_USER: lsh
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-lsh}
    volumes:
      - journal:/var/lib/postgresql/data

  gateway:
    <<: *node
    build:
      context: .
      dockerfile: deploy/Dockerfile
      args:
        SDK_IMAGE: ${SDK_IMAGE:-ubuntu:24.04}
        RUNTIME_IMAGE: ${RUNTIME_IMAGE:-ubuntu:24.04}
    environment:
      <<: *environment
      LSH_ROLES: gateway
      # For Qdrant's clients, uncomment these and their ports below.
      # LSH_QDRANT_PORT: 6333
      # LSH_QDRANT_GRPC_PORT: 6334
    ports:
      - 127.0.0.1:${LSH_PUBLISHED_PORT:-7480}:7480
      # - 127.0.0.1:6333:6333
      # - 127.0.0.1:6334:6334

  index:
    <<: *node
    # For the image, which the gateway's service builds.
    depends_on: [postgres, gateway]
    environment:
      <<: *environment
      LSH_ROLES: index
      LSH_CACHE: /var/cache/lsh
    volumes:
      # Without a name, so that each container gets one of its own.
      - /var/cache/lsh
    deploy:
      replicas: ${LSH_INDEX_NODES:-3}

volumes:
  journal:
