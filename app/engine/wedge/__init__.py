"""The paper's closed form, for two straight barriers."""
