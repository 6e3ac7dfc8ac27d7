"""The telephone interconnect lets a site's radios and telephones call each other."""
