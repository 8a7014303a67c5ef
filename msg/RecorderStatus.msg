# How far the recorder is. The simulator starts after the first of these, and in lockstep does not run far ahead.

std_msgs/Header header
uint64 slot    # of the newest SlotEnd that is stored
bool finished  # the run's last slot is stored, with all its messages
string error   # why it has stopped storing; empty while all is well
