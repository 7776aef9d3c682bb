# Backfills Azure Data Explorer with a row for each reading, from one document for each production line.
name: iot
source:
  path: ../samples/iot
  format: json
  inferColumnTypes: true
transform:
  explode: [{ path: readings, as: '' }]
  derive:
    read_at: CAST(time AS TIMESTAMP)
sink:
  path: ${BRONZE}/iot
checkpointLocation: ${CHECKPOINTS}/iot
publish:
  adx:
    cluster: ${ADX_CLUSTER}
    database: factory
    table: Readings
    creationTime: read_at
