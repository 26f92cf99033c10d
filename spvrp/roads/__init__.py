"""Tables and shapes of real roads, from OSRM: on an OpenStreetMap extract, or on a server."""
