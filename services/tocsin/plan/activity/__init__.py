"""The reports of radio activity, which the System Manager and the console both add up."""
