"""Limits far above real plants. Past one, ppc refuses at once instead of running out of memory."""

MAX_ROWS = 1_000_000  # in one table
MAX_UNPACKED_BYTES = 500_000_000  # of one file or workbook
MAX_BOM_LEVELS = 1_000
MAX_DAYS = 36_500
MAX_HORIZON_WEEKS = 520
MAX_LEAD_TIME_DAYS = 3_650
MAX_ITERATIONS = 10_000
MAX_ORDERS = 5_000_000  # in one run
MAX_WORK_HOURS = 2e9  # of one step; a stored time is a 64-bit count of microseconds
MAX_NUMBER = 1e12  # any quantity or cost in the input
MAX_EXPLODED_QUANTITY = 1e18  # one order's, after the BOM has multiplied it
MAX_CELLS = 20_000_000  # in one file or sheet, the empty ones between them included
MAX_TEXT_LENGTH = 1_000  # of an identifier or a name
FIRST_YEAR, LAST_YEAR = 1970, 2199  # of any date in the input
MAX_MACHINES = 100_000  # with each row counted out
MAX_ZIP_ENTRIES = 1_000
MAX_ZIP_LEVELS = 20  # of folders in a zip file
