"""What a researcher would use instead of Lineless. Nothing here imports the optimizers."""
