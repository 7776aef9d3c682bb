# Keeps two awkward fields as JSON text, for the examples in docs/querying.md, and partitions by a derived day.
name: sales
source:
  path: samples/sales
  format: json
  inferColumnTypes: true
  schemaHints: clicks STRING, fulfillment STRING
transform:
  derive:
    order_day: DATE(from_unixtime(ordered_at))
sink:
  path: bronze/sales
  partitionBy: [order_day]
