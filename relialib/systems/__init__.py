"""The systems of the papers. Each is written once as branches, and once more, independently, as physical units."""

from .best_interval import best_interval
from .cold_standby import cold_standby
from .load_sharing import load_sharing
from .m_out_of_n import m_out_of_n
from .main_and_support import main_and_support
from .outage.n_units import n_unit_outage
from .outage.parallel import parallel_outage
from .outage.standby import standby_outage
from .parallel.system import parallel
from .preventive_maintenance import preventive_maintenance
from .spares.system import spares
from .switchover import switchover
from .warm_standby.system import warm_standby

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
