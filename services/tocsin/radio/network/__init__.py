"""The network between sites: each site's downlinks, and the multisite switch that joins them."""
