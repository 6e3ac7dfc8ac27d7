"""A town's map files, OpenStreetMap extracts and GeoJSON, read into features."""
