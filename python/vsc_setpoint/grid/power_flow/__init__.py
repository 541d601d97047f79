"""The power flow with the station's control in it, and its continuation as the load rises."""
