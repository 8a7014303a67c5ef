# UAVs at one instant, as columns with one row for each id. Positions are in the map frame.

string[] id
uint8[] mode                # UavState's constants, without LEFT
float64[] x_m
float64[] y_m
float64[] velocity_x_mps
float64[] velocity_y_mps
float64[] battery_fraction  # NaN: unknown
float64[] rotor_power_w     # NaN: unknown
float64[] uncertainty_m
