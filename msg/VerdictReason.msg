# One thing that stands against a flight.

string verdict  # marginal or no_go.
string check    # battery, failsafe, terrain, fence, wind, landing or autopilot.

int32 NO_ITEM=-1
int32 item  # The first that it concerns, as a ground station numbers it.

string sentence  # For people, with the figure and the remedy.
