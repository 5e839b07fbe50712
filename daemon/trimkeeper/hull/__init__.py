"""Tables from a hull: geometry, resistance and propeller."""
