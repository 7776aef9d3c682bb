"""What the cases share: a site that Landfall loads, and the engines that judge it."""
