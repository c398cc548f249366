"""Getting data in and out: sources, files, studies, storage, report and command line."""
