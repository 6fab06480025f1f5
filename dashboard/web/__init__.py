"""The web server: routes, downloads, and who may reach them."""
