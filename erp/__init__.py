"""The Python API of ppc. Each name is imported when it is first used, to keep start-up short."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from erp.name_clashes import refuse_hidden_packages

refuse_hidden_packages()

if TYPE_CHECKING:
    from db.errors import DatabaseError as DatabaseError
    from db.errors import InputError as InputError
    from db.errors import PpcError as PpcError
    from db.errors import SolverError as SolverError
    from db.errors import StorageError as StorageError
    from db.orders import WaitingOperation as WaitingOperation
    from db.plans import Promise as Promise
    from db.plant import Plant as Plant
    from db.plant import Settings as Settings
    from db.policies import Floor as Floor
    from db.policies import MasterSchedule as MasterSchedule
    from db.policies import PolicyError as PolicyError
    from db.policies import ShopOrder as ShopOrder
    from db.policies import StepAhead as StepAhead
    from db.policies import StockPosition as StockPosition
    from db.policies import Week as Week
    from erp.importing import PlantError as PlantError
    from erp.importing import build_plant as build_plant
    from erp.importing import check_plant as _check
    from erp.importing import init_plant as _init
    from erp.importing import load_plant as load_plant
    from erp.importing.exports import Import as Import
    from erp.importing.exports import import_plant as import_plant
    from erp.loop.progress import Progress as Progress
    from erp.outputs.export import export as export
    from erp.outputs.next_plant import run as run
    from erp.outputs.odoo_files import OdooFiles as OdooFiles
    from erp.outputs.odoo_files import export_for_odoo as export_for_odoo
    from erp.outputs.reports import report as report
    from erp.outputs.tuned_plant import tune as tune
    from erp.proposals.planning import plan as plan
    from erp.results.plans.stored_plan import Plan as Plan
    from erp.results.stored_run import Run as Run
    from erp.results.stored_run import open_run as open_run
    from erp.resuming import resume as resume
    from erp.studies import Study as Study
    from erp.studies import StudyProgress as StudyProgress
    from erp.studies import open_study as open_study
    from erp.studies import study as study
    from erp.studies.answers import Risk as Risk
    from erp.studies.risk.running import risk as risk
    from erp.studies.tuning.answer import Tuning as Tuning
    from erp.studies.tuning.answer import open_tuning as open_tuning
    from planning.lot_sizing import Needs as Needs

    check = _check
    init = _init

_MODULES = {
    "db.errors": ("DatabaseError", "InputError", "PpcError", "SolverError", "StorageError"),
    "db.orders": ("WaitingOperation",),
    "db.plans": ("Promise",),
    "db.plant": ("Plant", "Settings"),
    "db.policies": (
        "Floor",
        "MasterSchedule",
        "PolicyError",
        "ShopOrder",
        "StepAhead",
        "StockPosition",
        "Week",
    ),
    "erp.importing": ("PlantError", "build_plant", "check", "init", "load_plant"),
    "erp.importing.exports": ("Import", "import_plant"),
    "erp.loop.progress": ("Progress",),
    "erp.outputs.next_plant": ("run",),
    "erp.proposals.planning": ("plan",),
    "erp.results.plans.stored_plan": ("Plan",),
    "erp.outputs.reports": ("report",),
    "erp.outputs.export": ("export",),
    "erp.outputs.odoo_files": ("OdooFiles", "export_for_odoo"),
    "erp.resuming": ("resume",),
    "erp.results.stored_run": ("Run", "open_run"),
    "erp.studies": ("Study", "StudyProgress", "open_study", "study"),
    "erp.studies.risk.running": ("risk",),
    "erp.studies.answers": ("Risk",),
    "erp.studies.tuning.answer": ("Tuning", "open_tuning"),
    "erp.outputs.tuned_plant": ("tune",),
    "planning.lot_sizing": ("Needs",),
}
_RENAMED = {"check": "check_plant", "init": "init_plant"}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _MODULES.values() for name in names)

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(module), _RENAMED.get(name, name))
        raise AttributeError(f"module 'erp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
