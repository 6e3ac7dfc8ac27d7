"""The `field` service, which simulates a town's boxes, radios, transmitters and sirens."""
