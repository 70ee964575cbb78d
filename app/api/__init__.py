"""The HTTP interface: it declares the routes and turns requests into engine inputs."""
