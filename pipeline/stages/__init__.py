"""How a stage is declared. Its typed arguments say what it reads, and the graph follows."""

from pipeline.output.workspace import Parts, labelled
from pipeline.stages.arguments import BLOCKS, HALF_HOURLY, Asked, ByVariant, Datasets, Profiles
from pipeline.stages.cases import Cases, Reads
from pipeline.stages.stage import Finding, Stage, stage, supplied

__all__ = [
    "BLOCKS", "HALF_HOURLY", "Asked", "ByVariant", "Cases", "Datasets", "Finding", "Parts",
    "Profiles", "Reads", "Stage", "labelled", "stage", "supplied",
]  # fmt: skip
