"""The one reader of tables: files to sheets, sheets to tables, and tables to a book."""
