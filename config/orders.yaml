# Nested orders become typed, flat rows: one for each item.
#
#   landfall run config/orders.yaml    # a daemon: drop files into config/samples/orders, stop with Ctrl-C

name: orders
source:
  path: ${ORDERS_LANDING:-samples/orders}
  format: json
  inferColumnTypes: true
  # Hints use source paths; `element` steps into an array.
  schemaHints: ordered_at TIMESTAMP, items.element.price DECIMAL(8,2)
  timeZone: Europe/London # for times that name no zone
transform:
  explode:
    - { path: items, as: item, index: line }
  rename:
    customer_name: buyer # a flattened name, or the source path customer.name
  drop: [debug]
sink:
  path: bronze/orders
  partitionBy: [region]
