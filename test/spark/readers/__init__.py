"""Inputs and options that Landfall and Spark both read."""
