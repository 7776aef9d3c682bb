# From one Azure container to another, in the account of AZURE_STORAGE_CONNECTION_STRING.
# With a managed identity, write abfss://landing@account.dfs.core.windows.net and set no variable.
name: azure_events
source:
  path: az://${LANDING:-landing}
  format: json
  inferColumnTypes: true
sink:
  path: az://${BRONZE:-bronze}/events
checkpointLocation: ${CHECKPOINTS:-.landfall}/azure_events
monitor:
  host: ${MONITOR_HOST:-127.0.0.1}
  port: ${MONITOR_PORT:-0}
