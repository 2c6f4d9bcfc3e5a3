"""Sites: site files, layouts, and the wind at each turbine position."""
