"""Studies: one plant under many settings, and which of them to choose.

`grid` and `design` say what to run, and `running` has it done by `batches`. `recording` stores the
runs, `stored_study` reads them, and `verdict` puts the `recommendation` into words.
"""

from erp.studies.answers import Risk, Study, open_study
from erp.studies.batches.progress import StudyProgress
from erp.studies.running import resume_study, study

__all__ = ["Risk", "Study", "StudyProgress", "open_study", "resume_study", "study"]
