"""The systems of Nakagawa and Osaki: the joint law of an uptime and the downtime that follows it."""
