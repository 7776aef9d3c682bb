# Landfall beside an S3 server and Azurite, with throw-away credentials: `docker compose up --build`.
# Upload JSON files to the bucket `landing` at http://127.0.0.1:9000, or to the container `landing` in Azurite.
# The status page is at http://127.0.0.1:9464.
x-credentials: &credentials
  AWS_ACCESS_KEY_ID: landfall
  AWS_SECRET_ACCESS_KEY: landfall-secret
  AWS_REGION: us-east-1
  AWS_ENDPOINT_URL: http://s3:9000
  AWS_EC2_METADATA_DISABLED: 'true'
  AZURE_STORAGE_CONNECTION_STRING: DefaultEndpointsProtocol=http;AccountName=landfall;AccountKey=bGFuZGZhbGw=;BlobEndpoint=http://azurite:10000/landfall

x-landfall: &landfall
  build: .
  environment:
    <<: *credentials
    CHECKPOINTS: /data
    # A published port does not reach a container's loopback address.
    MONITOR_HOST: 0.0.0.0
    MONITOR_PORT: '9464'
  volumes:
    - ./config:/config:ro
    - checkpoints:/data
  depends_on:
    buckets: { condition: service_completed_successfully }
    containers: { condition: service_completed_successfully }
  restart: unless-stopped

x-cluster: &cluster
  <<: *landfall
  profiles: [cluster]
  depends_on:
    buckets: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  landfall:
    <<: *landfall
    command: [run, /config/cloud/s3.yaml, /config/cloud/azure.yaml]
    ports: ['127.0.0.1:9464:9464']

  # `docker compose --profile cluster up` adds a pipeline that is converted by two workers.
  coordinator:
    <<: *cluster
    command: [run, /config/cloud/cluster.yaml]
    ports: ['127.0.0.1:9465:9464']

  worker:
    <<: *cluster
    command: [worker, /config/cloud/cluster.yaml]
    deploy: { replicas: 2 }

  redis:
    image: redis:7
    profiles: [cluster]
    command: [redis-server, --save, '']
    healthcheck: { test: [CMD, redis-cli, ping], interval: 2s, retries: 30 }

  # A commit needs a server that checks `If-None-Match: *` and writes in one step.
  s3:
    image: chrislusf/seaweedfs:4.44
    command: [mini, -dir=/data, -s3.port=9000, -master.telemetry=false]
    environment:
      AWS_ACCESS_KEY_ID: landfall
      AWS_SECRET_ACCESS_KEY: landfall-secret
    ports: ['127.0.0.1:9000:9000']
    volumes: [s3:/data]

  azurite:
    image: mcr.microsoft.com/azure-storage/azurite:3.35.0
    command:
      [
        azurite-blob,
        --blobHost,
        0.0.0.0,
        --location,
        /data,
        --disableTelemetry,
        --skipApiVersionCheck,
        --disableProductStyleUrl,
      ]
    environment:
      AZURITE_ACCOUNTS: landfall:bGFuZGZhbGw=
    ports: ['127.0.0.1:10000:10000']
    volumes: [azurite:/data]

  # These two make the buckets and containers, once their servers answer.
  buckets:
    image: amazon/aws-cli
    entrypoint: [sh, -c]
    command:
      ['for name in landing bronze; do until aws s3 ls s3://$$name || aws s3 mb s3://$$name; do sleep 1; done; done']
    environment: *credentials
    depends_on: [s3]

  containers:
    image: mcr.microsoft.com/azure-cli
    entrypoint: [sh, -c]
    command: ['for name in landing bronze; do until az storage container create --name $$name; do sleep 1; done; done']
    environment:
      <<: *credentials
      AZURE_CORE_COLLECT_TELEMETRY: 'no'
    depends_on: [azurite]

volumes:
  checkpoints:
  s3:
  azurite:
