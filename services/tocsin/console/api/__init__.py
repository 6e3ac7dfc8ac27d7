"""The API's routes. Each area is a package, whose `TITLE` heads its routes in the documents."""
