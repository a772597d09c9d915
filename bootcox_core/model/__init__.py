"""The Cox model: the response, risk sets, penalties, tuning and the bootstrap's world."""
