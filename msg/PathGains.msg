# What subscribers' phones measure of the UAVs round them. Publish it on path_gains when a slot ends.

std_msgs/Header header  # when it was measured
string[] uav_id
string[] subscriber_id

# One row for each measurement.
uint32[] uav            # index into uav_id
uint32[] subscriber     # index into subscriber_id
float64[] gain_db       # received over transmitted power, the antenna included
