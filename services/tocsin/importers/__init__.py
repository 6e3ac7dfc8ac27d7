"""People's files (CSV, xlsx, GeoJSON, vCard and logs of calls) read into rows.

`formats` turns bytes into a grid of text, `tables` finds its header and its columns, and `cells`
reads the values in them. Nothing here imports the plan: `plan.lists` makes boxes, radios and
members of the rows.
"""
