"""The web server: its routes, guards and the frame around the pages."""
