"""How large a book may be. Each bound is checked before the memory that it guards is taken."""

MAX_FILES = 50
#: All the files together.
MAX_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELLS = 2_000_000
#: In all cells. A workbook's shared text counts each time that it is used.
MAX_CHARACTERS = 128_000_000
#: What is kept of one cell. No cell that is priced may be as long.
KEPT_CHARACTERS = 500
#: In one file or sheet.
MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_SHEETS = 200
#: Rows that hold two or more known headings.
MAX_HEADING_ROWS = 10_000
MAX_TRADES = 50_000
#: In the trades' cells that are used, as JSON writes them, since the results and their messages repeat them.
MAX_TRADE_CHARACTERS = 32 * 2**20
MAX_SCENARIOS = 50
MAX_SCENARIO_ROWS = 2_000
#: Headings given a role, and roles given a value.
MAX_CHOICES = 2_000
MAX_WARNINGS = 100
#: Failed rows of one table that are told all their faults. The rest are told their first.
MAX_FULL_FAULTS = 1_000
#: Of a discount curve, as in the HTTP contract. A longer one is thinned.
MAX_RATE_POINTS = 200
MAX_CURRENCIES = 200
#: Of one name on one day: its tiers, currencies and clauses.
MAX_CURVES_OF_NAME = 200
MAX_INDEX_NAMES = 1_000
MAX_PROXY_CHAIN = 20
#: Of an id or a name, as in the HTTP contract.
MAX_TEXT = 256
MAX_PASTE = 20_000
