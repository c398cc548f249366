import pytest

from pipeline.britain.publishers.datasets import DATASETS
from pipeline.sources.library import Library
from pipeline.storage.folder import OutputFolder


@pytest.fixture
def library(tmp_path):
    return Library(OutputFolder.open(tmp_path / "cheviot-output"), DATASETS)
