"""The Site Controller assigns a site's channels, polls its units and manages its alarms."""
