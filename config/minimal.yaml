# The least a pipeline needs. Every column is a STRING, and nested objects are flattened.
#
#   landfall run config/minimal.yaml --once
#   landfall query config/minimal.yaml "SELECT * FROM events"

name: events # the pipeline's identity, and the table's name in SQL
source:
  path: samples/events # relative paths start at this file's folder
  format: json
sink:
  path: bronze/events
