# Whether the flight that the autopilot is flying will get home, and why not. Sent once a second of
# the autopilot's clock. The energies are in the EnergyForecast with the same stamp.

std_msgs/Header header

string UNKNOWN=""          # Too little is known, or the flight is over. It never means yes.
string GO="go"             # Every check passes at the high estimate too.
string MARGINAL="marginal" # Only at the best estimate, or something bears on it that is not modelled.
string NO_GO="no_go"       # A check fails at the best estimate.
string verdict

VerdictReason[] reasons  # The gravest first. With no verdict they say what is missing.
string[] not_checked     # The checks that could not be made in full.

float64 turn_back_in_s  # [s] Until the last moment for a return. NaN: unknown, or there is none.
float64 time_s          # [s] The autopilot's clock, since its boot. NaN: it has not been heard.

int32 UNKNOWN_NUMBER=-1
int32 item    # The mission's present item, as a ground station numbers it.
int32 lap     # Of the innermost jump that repeats that item, counted from 1.
string phase  # The kind of flight, such as cruise or rotor_descent. Empty: unknown.
string doing  # mission, return, landing, pilot or landed. Empty: unknown.
