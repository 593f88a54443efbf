"""Where an analysis folder keeps its results."""

RAW = "data/raw"
PROCESSED = "data/processed"
REPORTS = "reports"
TABLES = f"{REPORTS}/tables"
FIGURES = f"{REPORTS}/figures"
MATRICES = f"{REPORTS}/matrices"
EXPORTS = f"{REPORTS}/exports"
WORKBOOK = f"{REPORTS}/tables.xlsx"
DATAPACKAGE = f"{REPORTS}/datapackage.json"
PROVENANCE = f"{REPORTS}/provenance.json"
# The slowest to write come first.
DOCUMENTS = ("supplement.pdf", "report.pdf", "report.docx", "report.html", "supplement.html")
SUPPLEMENT_PDF = f"{REPORTS}/supplement.pdf"
VALIDATION = f"{REPORTS}/validation"
# What jobs pass to each other. It is not for users, and any release may change it.
WORK = f"{PROCESSED}/work"
RUN_SUMMARY = f"{WORK}/summary.txt"
RECEIPTS = f"{WORK}/receipts"
LOCK = f"{WORK}/lock"
# Why this run's jobs failed, if any did.
ERRORS = "logs/errors.log"
