# Keeps a nested document as it is, to be taken apart by queries.
name: telemetry
source:
  path: samples/telemetry
  format: json
  inferColumnTypes: true
transform:
  flatten: false
sink:
  path: bronze/telemetry
