"""One name: its forms, its fits, its barrier, and what remains of a contract on it."""
