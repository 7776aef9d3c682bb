# Options pasted from an Auto Loader notebook. The schema is fixed, and all else goes to _rescued_data.
#
#   landfall run config/from-notebook.yaml    # exits when done, so it suits cron

name: readings
source:
  path: samples/readings/2024-*
  cloudFiles.format: json
  cloudFiles.schemaEvolutionMode: rescue
  cloudFiles.maxFilesPerTrigger: '1000'
  cloudFiles.schemaLocation: /mnt/schemas/readings # accepted with a notice: the schema is stored with the table
  pathGlobFilter: '*.json'
  schema: sensor STRING, celsius DOUBLE
sink:
  path: bronze/readings
checkpointLocation: .landfall/readings # the default
trigger: availableNow # or { processingTime: 30 seconds }, or { cron: '0 * * * *' }
