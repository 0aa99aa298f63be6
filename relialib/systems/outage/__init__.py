"""What the systems of Nakagawa and Osaki share: the joint law of an uptime and the downtime that follows it."""

from .model import History, Outage, allowance

__all__ = ["History", "Outage", "allowance"]
