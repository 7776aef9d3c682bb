# One `landfall run` plans and commits; any number of `landfall worker` processes, given this same file, convert.
name: clustered_events
source:
  path: s3://${LANDING:-landing}
  format: json
  inferColumnTypes: true
sink:
  path: s3://${BRONZE:-bronze}/clustered_events
checkpointLocation: ${CHECKPOINTS:-.landfall}/clustered_events
cluster:
  redis: ${REDIS_URL:-redis://redis:6379}
monitor:
  host: ${MONITOR_HOST:-127.0.0.1}
  port: ${MONITOR_PORT:-0}
