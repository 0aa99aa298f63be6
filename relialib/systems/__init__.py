"""The systems of the papers. Each is written once as branches, and once more, independently, as physical units."""

from .best_interval import best_interval
from .cold_standby import cold_standby
from .load_sharing import load_sharing
from .m_out_of_n import m_out_of_n
from .main_and_support import main_and_support
from .n_unit_outage import n_unit_outage
from .parallel import parallel
from .parallel_outage import parallel_outage
from .preventive_maintenance import preventive_maintenance
from .spares import spares
from .standby_outage import standby_outage
from .switchover import switchover
from .warm_standby import warm_standby

__all__ = [
    "best_interval",
    "cold_standby",
    "load_sharing",
    "m_out_of_n",
    "main_and_support",
    "n_unit_outage",
    "parallel",
    "parallel_outage",
    "preventive_maintenance",
    "spares",
    "standby_outage",
    "switchover",
    "warm_standby",
]
