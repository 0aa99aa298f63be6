"""The systems of the papers. Each is written once as branches, and once more, independently, as physical units."""

from .cold_standby import cold_standby as cold_standby
