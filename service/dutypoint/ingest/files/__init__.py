"""One reader for the tables that historians, loggers and people save."""

from dutypoint.ingest.files.reader import read_file, read_samples

__all__ = ["read_file", "read_samples"]
