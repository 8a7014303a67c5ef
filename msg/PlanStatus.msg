# How the planner came by one slot's plan.

uint8 NONE=0           # the policy's finished answer
uint8 DEADLINE=1       # the search was cut short; this is its best plan so far
uint8 OVERRUN=2        # the policy did not answer in time; the UAVs brake
uint8 BUSY=3           # the policy is still at an earlier slot; the UAVs brake
uint8 POLICY_FAILED=4  # it raised an error or answered nonsense; the UAVs brake
uint8 UNSAFE=5         # the checker refused the plan; the UAVs brake
uint8 RECOVERING=6     # a limit was already broken, and the plan leads back within it

float64 plan_s            # wall time
uint32 iterations
float64 objective         # drift-plus-penalty cost; lower is better
float64 rate_backlog      # the largest X, in bit/s/Hz
float64 utility_backlog   # the largest Z, in bit/s/Hz
float64 power_backlog_mw  # the largest Y
uint32 unmet_subscribers  # whose mean rate so far is short of their demand
uint8 fallback
string reason             # for the fallback; empty with NONE
uint64 cut_at             # the policy's look at the deadline that found it passed (from 1; 0: none), for replays
