"""SQL that Landfall and Spark both answer, and the comparison of their answers."""
