"""`microsim explore`: a scenario under four sliders, in Mesa's SolaraViz."""
