"""The API's routes, with a folder for each area. An area's `TITLE` heads it in the documents."""
