import pytest

from pipeline.britain.publishers.datasets import DATASETS
from pipeline.output.folder import OutputFolder
from pipeline.sources.library import Library


@pytest.fixture
def library(tmp_path):
    return Library(OutputFolder.open(tmp_path / "cheviot-output"), DATASETS)
