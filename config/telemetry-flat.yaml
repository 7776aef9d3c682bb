# Turns the same document into a row for each guest, with no columns but its own.
name: visits
source:
  path: samples/telemetry
  format: json
  inferColumnTypes: true
  rescuedDataColumn: false
transform:
  explode: [{ path: context.custom.guests, as: '' }]
  metadata: []
sink:
  path: bronze/visits
