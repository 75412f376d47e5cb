"""`microsim explore`: a scenario under sliders, in Mesa's SolaraViz."""
