"""One reader for the tables that historians, loggers and people save."""

from dutypoint.ingest.files.reader import open_file, open_for_all, read_file, read_samples

__all__ = ["open_file", "open_for_all", "read_file", "read_samples"]
