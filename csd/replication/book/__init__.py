"""What a reader is shown: tables, pictures and the report."""
