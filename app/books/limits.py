"""How large a book may be. Each bound is checked before the memory that it guards is taken."""

MAX_FILES = 50
#: All the files together.
MAX_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELLS = 2_000_000
#: In one file or sheet.
MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_SHEETS = 200
MAX_TRADES = 50_000
#: Of an id or a name, as in the HTTP contract.
MAX_TEXT = 256
MAX_PASTE = 20_000
