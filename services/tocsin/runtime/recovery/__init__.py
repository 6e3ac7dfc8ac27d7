"""What a node does when its memory, its journal or its right to run is in doubt."""
