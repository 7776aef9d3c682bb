# From one S3 bucket to another. Credentials come from AWS's usual chain; AWS_ENDPOINT_URL points it at SeaweedFS or R2.
name: s3_events
source:
  path: s3://${LANDING:-landing}
  format: json
  inferColumnTypes: true
  # To learn of files from a queue, and to clear them away after a week:
  # useNotifications: true
  # queueUrl: https://sqs.eu-west-1.amazonaws.com/123456789012/landing-events
  # cleanSource: DELETE
  # cleanSource.retentionDuration: 7 days
sink:
  path: s3://${BRONZE:-bronze}/events
checkpointLocation: ${CHECKPOINTS:-.landfall}/s3_events
monitor:
  host: ${MONITOR_HOST:-127.0.0.1}
  port: ${MONITOR_PORT:-0}
