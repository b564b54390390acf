"""Studies: one plant under many settings, and which of them to choose.

`grid` and `design` say what to run, `running` stores what `distribution` brings back from a
`cluster`, and `stored_study` reads it, with the `recommendation`.
"""

from erp.studies.opening import open_study
from erp.studies.progress import StudyProgress
from erp.studies.running import resume_study, study
from erp.studies.stored_study import Study

__all__ = ["Study", "StudyProgress", "open_study", "resume_study", "study"]
